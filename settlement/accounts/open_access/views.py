"""The pages of the open-access account: wheeling, opening balances, the passbook, and a Discom's units."""

from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from common.access import Right
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn, Search
from registry.calc.describe import spelled
from registry.calc.kinds import STATIONS
from settlement.accounts.open_access import operations
from settlement.accounts.open_access.calc.report import TITLES
from settlement.accounts.open_access.calc.set_off import KWH_PLACES
from settlement.accounts.open_access.queries import wheeling
from settlement.accounts.open_access.queries.passbooks import PassbookLine, passbook_lines
from settlement.statements.views.input_lists import InputList
from settlement.statements.views.registers import FormFilter, RegisterForm, entity_choices


class WheelingTable(tables.Table):
    consumer = tables.Column(order_by="consumer__code")
    station = tables.Column("Plant", order_by="station__code")
    percent = NumberColumn("Share (%)", 2, orderable=False)
    loss_percent = NumberColumn("Loss (%)", 2, orderable=False)
    captive = tables.BooleanColumn(yesno="Yes,No")
    contract_demand_mw = NumberColumn("Contract demand (MW)", 3, orderable=False)
    priority = tables.Column()
    discom = tables.Column(order_by="discom__code")
    from_date = tables.DateColumn(verbose_name="From")


class WheelingFilter(django_filters.FilterSet):
    search = Search("consumer__code", "consumer__name", "station__code", "discom__code")


class WheelingList(InputList):
    rights = (Right.SEE_STATEMENTS,)
    title = "Wheeling"
    lead = "Each open-access consumer's share of a plant's injection. A row of 0% ends a share."
    table_class, filterset_class = WheelingTable, WheelingFilter
    entry, entry_right = ("Enter a share", "wheeling-enter"), Right.EDIT_REGISTRY
    empty = "There are none to show. Register the plant and the consumer as entities, and then enter the share."

    def rows(self) -> QuerySet[Any]:
        return wheeling.visible_wheeling(self.actor)


class WheelingForm(forms.Form):
    consumer = forms.ChoiceField(choices=entity_choices(["open_access"]))
    station = forms.ChoiceField(label="Plant", choices=entity_choices(STATIONS))
    percent = forms.DecimalField(label="Share of the plant's injection (%)")
    loss_percent = forms.DecimalField(label="Loss on the way (%)")
    captive = forms.BooleanField(label="The plant is captive to this consumer", required=False)
    contract_demand_mw = forms.DecimalField(label="The consumer's contract demand (MW)", required=False)
    priority = forms.IntegerField(required=False, help_text="1 is used first. If blank, captive plants come first.")
    discom = forms.ChoiceField(choices=entity_choices(["discom"], "As before"), required=False)
    from_date = DayField(label="From")


class EnterWheeling(RegisterForm):
    rights = (Right.EDIT_REGISTRY,)
    title = "Enter a share of a plant"
    lead = "To correct a row, enter it again with the same consumer, plant and date."
    form_class, list_url_name = WheelingForm, "wheeling"

    def enter(self, data: dict[str, Any]) -> list[str]:
        return operations.enter_wheeling(self.actor, **data)


class OpeningTable(tables.Table):
    consumer = tables.Column(order_by="consumer__code")
    from_date = tables.DateColumn(verbose_name="Opens on")
    slot = tables.Column()
    kwh = NumberColumn("Banked (kWh)", KWH_PLACES, orderable=False)


class OpeningList(InputList):
    rights = (Right.SEE_STATEMENTS,)
    title = "Opening balances of the bank"
    lead = "Banked energy that was brought in from other books."
    table_class = OpeningTable
    entry = ("Enter an opening balance", "opening-bank-enter")
    empty = "There are none. Each bank starts at nil."

    def rows(self) -> QuerySet[Any]:
        return wheeling.visible_openings(self.actor)


class OpeningForm(forms.Form):
    consumer = forms.ChoiceField(choices=entity_choices(["open_access"]))
    from_date = DayField(label="First day of the month in which it opens")
    kwh = forms.DecimalField(label="Banked (kWh)", help_text="After the charge in kind.")
    slot = forms.CharField(required=False, help_text="The slot in which it was banked. If blank, the rest of the day.")


class EnterOpening(RegisterForm):
    rights = (Right.SETTLE,)
    title = "Enter an opening balance"
    lead = "From that month on, the consumer's earlier months no longer count."
    form_class, list_url_name = OpeningForm, "opening-bank"

    def enter(self, data: dict[str, Any]) -> list[str]:
        return operations.enter_opening_bank(self.actor, **data)


def _kwh(name: str) -> NumberColumn:
    return NumberColumn(f"{TITLES[name]} (kWh)", KWH_PLACES)


def _row(line: PassbookLine) -> dict[str, Any]:
    return {
        "consumer": line.month.entity,
        "name": line.month.name,
        "discom": line.month.discom,
        "month": line.statement.period.code,
        "statement": line.statement.number,
        "standing": line.standing,
        "url": reverse("statement-detail", args=[line.statement.pk], query={"entity": line.reader}),
    }


class PassbookTable(tables.Table):
    consumer = tables.Column()
    month = tables.Column(linkify=lambda record: record["url"], attrs={"td": {"class": "text-nowrap"}})
    opening_kwh = _kwh("opening_kwh")
    injected_kwh = _kwh("injected_kwh")
    consumed_kwh = _kwh("consumed_kwh")
    billed_kwh = _kwh("billed_kwh")
    banked_kwh = _kwh("banked_kwh")
    from_bank_kwh = _kwh("from_bank_kwh")
    charge_kwh = _kwh("charge_kwh")
    lapsed_kwh = _kwh("lapsed_kwh")
    bank_kwh = _kwh("bank_kwh")
    standing = tables.Column()


class PassbookForm(forms.Form):
    day = DayField(label="A day in the financial year", required=False)
    consumer = forms.CharField(label="Consumer's code", required=False, max_length=100)


class Passbook(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Open-access passbook"
    lead = "Each month of a financial year, as its latest statement has it. Open a month to see how it was worked out."
    table_class = PassbookTable
    empty = "No open-access statement of yours has been issued."

    def rows(self) -> list[dict[str, Any]]:
        return []

    def filters(self, rows: Any) -> FormFilter:
        def read(day: date | None = None, consumer: str = "") -> list[dict[str, Any]]:
            return [_row(line) | line.figures for line in passbook_lines(self.actor, "year", day, consumer)]

        return FormFilter(PassbookForm(self.request.GET or None), read)

    def actions(self) -> list[tuple[str, str]]:
        return [
            ("Units to credit and bill", reverse("open-access-units")),
            ("Opening balances", reverse("opening-bank")),
        ]


class UnitsTable(tables.Table):
    discom = tables.Column()
    consumer = tables.Column()
    name = tables.Column()
    month = tables.Column()
    slot = tables.Column()
    consumed_kwh = _kwh("consumed_kwh")
    credited_kwh = _kwh("credited_kwh")
    billed_kwh = _kwh("billed_kwh")
    statement = tables.Column(linkify=lambda record: record["url"])
    standing = tables.Column()


class UnitsForm(forms.Form):
    day = DayField(label="A day in the month", required=False)


class Units(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Units to credit and to bill"
    lead = "What each Discom's billing needs, by consumer and slot. The latest month shows first."
    table_class = UnitsTable
    empty = Passbook.empty

    def rows(self) -> list[dict[str, Any]]:
        return []

    def filters(self, rows: Any) -> FormFilter:
        def read(day: date | None = None) -> list[dict[str, Any]]:
            names = ("consumed_kwh", "credited_kwh", "billed_kwh")
            return [
                _row(line) | {"slot": spelled(slot.slot)} | {name: getattr(slot, name) for name in names}
                for line in passbook_lines(self.actor, "month", day)
                for slot in line.month.slots
            ]

        return FormFilter(UnitsForm(self.request.GET or None), read)
