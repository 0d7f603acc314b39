"""What statements add to pages of the registry: the search, the set-up checklist and an amendment's preview."""

from settlement.statements.queries.amendment_effects import amendment_effects
from settlement.statements.views import search, set_up

AMENDMENT_EFFECTS = [amendment_effects]
SEARCHES = [search.find_statements]
SET_UP = [set_up.first_statement_steps]
