"""What an amendment of the rules would do to the accounts, in rupees. Nothing is stored."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from django.db.models import Max

from common.calc.blocks import Period
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.wording import counted, rupees
from common.errors import SldcError
from registry.calc.amendments import Change, as_if_in_force
from registry.calc.provision import Provision
from registry.queries.rulebooks import StoredRules, rulebook_for, supposing
from settlement.models.runs import Run
from settlement.statements.calc.account import NIL, account_named
from settlement.statements.queries.runs import gather_inputs
from settlement.statements.queries.statements import statements

# Each is computed twice while the person waits.
MOST_STATEMENTS = 12
MOST_ENTITIES = 10


def _amounts(
    name: str, period: Period, stored: StoredRules, tried: Mapping[str, Provision | None]
) -> dict[str, Decimal]:
    account = account_named(name)
    with supposing(stored):
        rules = as_if_in_force(rulebook_for(period.first, period.last), tried)
        if not account.applies(rules.fresh(), period):
            return {}
        return {
            line.entity: line.amount for line in account.calculate(gather_inputs(account, period, rules), rules).lines
        }


def _moved(title: str, old: dict[str, Decimal], new: dict[str, Decimal]) -> Grid | None:
    moves = {code: move for code in sorted(old | new) if (move := new.get(code, NIL) - old.get(code, NIL))}
    if not moves:
        return None
    more, less = (sum((abs(one) for one in moves.values() if one * sign > 0), NIL) for sign in (1, -1))
    largest = sorted(moves, key=lambda code: -abs(moves[code]))[:MOST_ENTITIES]
    rows: list[list[Cell]] = [[code, old.get(code), new.get(code), moves[code]] for code in largest]
    title += f": {rupees(more)} against entities and {rupees(less)} in their favour"
    title += f", over {len(moves)} entities, of which these move most" if len(moves) > len(rows) else ""
    return Grid([Heading("Entity"), money("Old"), money("New"), money("Change")], rows, title)


def _section(
    title: str,
    subjects: dict[str, tuple[str, Period]],
    before: StoredRules,
    after: StoredRules,
    tried: Sequence[Change],
    notes: list[str],
) -> Section:
    """The `tried` changes are taken to hold throughout each period, whatever their dates."""
    old, new = {one.key: one.old for one in tried}, {one.key: one.new for one in tried}
    grids, unchanged = [], []
    for subject, (name, period) in subjects.items():
        try:
            grid = _moved(subject, _amounts(name, period, before, old), _amounts(name, period, after, new))
        except SldcError as error:
            notes.append(f"{subject} could not be computed: {[*error.problems, error.message][0]}")
            continue
        grids += [grid] if grid else []
        unchanged += [] if grid else [subject]
    return Section(title, grids, notes + ([f"No amount changes in: {'; '.join(unchanged)}."] if unchanged else []))


def amendment_effects(before: StoredRules, after: StoredRules, changes: Sequence[Change]) -> Iterator[Section]:
    """Both sides are computed from today's inputs, so that the difference is the amendment's alone."""
    drafts = Run.objects.filter(purpose=Run.Purpose.DRAFT).values_list("account").annotate(Max("first_date"))
    latest = {
        f"{account.title}, {period}": (account.name, period)
        for account, day in sorted(((account_named(name), day) for name, day in drafts), key=lambda one: one[0].order)
        if (period := Period.containing(account.period, day)).kind in ("week", "month")
    }
    if not latest:
        return
    note = "The latest period of each weekly and monthly account, as if the new figures had been in force throughout."
    yield _section("Effect on the latest period", latest, before, after, changes, [note])
    reached = [
        one
        for one in statements().filter(revised_by=None).order_by("-first_date", "account")
        if any(change.first <= one.period.last and one.period.first <= change.last for change in changes)
    ]
    notes = ["An issued statement never changes. One whose amounts would move is flagged for a revision."]
    if not reached:
        notes = ["None: no issued statement is for a day on which the rules would change."]
    elif (rest := len(reached) - MOST_STATEMENTS) > 0:
        notes.append(
            f"Only the latest {MOST_STATEMENTS} are computed here. {counted(rest, 'earlier one')} may move too."
        )
    issued = {f"{one.number} ({one.period})": (one.account, one.period) for one in reached[:MOST_STATEMENTS]}
    yield _section("Effect on issued statements", issued, before, after, (), notes)
