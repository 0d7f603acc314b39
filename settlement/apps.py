"""Connects the settlement app's features to one another when Django starts."""

from typing import Any

from django.apps import AppConfig

from settlement.statements.signals import bill_details_wanted, statement_issued


def _raise_dues(sender: type, **arguments: Any) -> None:
    # Imported on first use, because most commands issue nothing and would only start more slowly.
    from settlement.ledger.operations.dues import raise_statement_dues

    raise_statement_dues(**arguments)


def _bill_details(sender: type, *, statement: Any, code: str, **_: Any) -> Any:
    from settlement.ledger.queries.payment_advice import bill_details

    return bill_details(statement, code)


class SettlementConfig(AppConfig):
    name = "settlement"

    def ready(self) -> None:
        statement_issued.connect(_raise_dues)
        bill_details_wanted.connect(_bill_details)
