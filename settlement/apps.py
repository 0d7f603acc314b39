"""Connects the settlement app's features to one another when Django starts."""

from typing import Any

from django.apps import AppConfig

from settlement.statements.signals import statement_issued


def _raise_dues(sender: type, **arguments: Any) -> None:
    # Imported on first use, because most commands issue nothing and would only start more slowly.
    from settlement.ledger.operations.dues import raise_statement_dues

    raise_statement_dues(**arguments)


class SettlementConfig(AppConfig):
    name = "settlement"

    def ready(self) -> None:
        statement_issued.connect(_raise_dues)
