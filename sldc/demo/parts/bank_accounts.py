"""The letterhead, and made-up bank accounts for the pools and the entities, which the bills then print."""

from datetime import timedelta
from typing import Any

from registry.models.entities import Entity
from registry.queries.rulebooks import state_name
from settlement.ledger.operations.bank_accounts import set_bank_account, set_letterhead
from settlement.ledger.queries import books
from settlement.statements.calc.bill import office_of
from sldc.demo.builder import Demo

ORDER = 50


def build(demo: Demo) -> None:
    accountant, since = demo.people["accountant"], demo.today - timedelta(days=730)
    set_letterhead(
        accountant,
        from_date=since,
        office=office_of(state_name(demo.today)),
        address="1 Sample Road, Sample Nagar 000000",
        contact="accounts@sldc.example",
        signatory="Sample Signatory",
        designation="Chief Engineer (Load Despatch)",
    )
    owners: list[dict[str, Any]] = [{"entity": entity, "holder": entity.name} for entity in Entity.objects.all()]
    for pool, title in books.pools_on(demo.today).items():
        owners += [
            {"pool": pool, "holder": f"SLDC {title}"},
            {"pool": pool, "is_region": True, "holder": "Regional pool"},
        ]
    for number, owner in enumerate(owners, 1):
        details = {"bank": "Sample Bank, Sample Nagar", "number": f"{number:012d}", "ifsc": "DEMO0000001"}
        set_bank_account(accountant, from_date=since, **(owner | details))
