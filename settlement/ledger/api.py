"""Dues, payments and securities. An entity gets its own; SLDC staff get everyone's."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.documents import pdf, workbook
from common.errors import InputError
from common.web.api import ApiView, DecimalText, TextOrNull
from common.web.pages import download
from registry.models.entities import Entity
from registry.queries.pool_accounts import pool_titles
from registry.queries.scope import visible_entities
from settlement.ledger.operations.debits import DEBIT_KINDS, record_debit
from settlement.ledger.operations.payments import record_receipt
from settlement.ledger.queries import bank, books, dues
from settlement.ledger.queries.securities import covers, defaults, positions
from settlement.ledger.queries.statement_of_account import statement_of_account, visible_entries
from settlement.models.ledger import Due, Entry
from settlement.models.securities import Security

_SIGN = "Rupees, positive when the entity pays."


class DueSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    entity = serializers.CharField(source="entity.code", allow_null=True, help_text="Null for the regional pool.")
    pool = serializers.CharField(source="bill.pool")
    account = serializers.CharField(source="bill.account")
    period = serializers.CharField(source="bill.period.code")
    statement = serializers.CharField(source="bill.reference")
    issued_date = serializers.DateField(source="bill.issued_date")
    due_date = serializers.DateField(source="bill.due_date")
    grace_date = serializers.DateField(source="bill.timeline.grace_date", help_text="The last day free of interest.")
    amount = DecimalText(help_text=f"As billed. {_SIGN}")
    outstanding = DecimalText(source="principal", help_text=_SIGN)
    interest_due = DecimalText(source="interest", help_text="Charged, and not yet paid.")
    interest_accruing = serializers.SerializerMethodField(
        help_text="What paying the rest today would add. Null if the prime rate has not been entered."
    )
    status = serializers.SerializerMethodField(
        help_text="to pay, overdue, in default, interest due, awaiting pay-out or settled."
    )

    @extend_schema_field(DecimalText(allow_null=True))
    def get_interest_accruing(self, due: Due) -> str | None:
        amount = dues.accruing(due, timezone.localdate(), self.context["prime_rates"])
        return None if amount is None else f"{amount:f}"

    def get_status(self, due: Due) -> str:
        return dues.status_of(due, timezone.localdate())


class DueQuery(django_filters.FilterSet):
    entity = django_filters.CharFilter("entity__code")
    pool = django_filters.ChoiceFilter("bill__pool", choices=lambda: list(pool_titles().items()))
    statement = django_filters.CharFilter("bill__reference")
    standing = django_filters.ChoiceFilter(choices=list(dues.STANDINGS.items()), method="by_standing")

    class Meta:
        model = Due
        fields: list[str] = []

    def by_standing(self, rows: QuerySet[Due], name: str, value: str) -> QuerySet[Due]:
        return dues.in_standing(rows, value, timezone.localdate())


class DuesApi(ApiView, ListAPIView[Any]):
    """What each statement asked of, or owes to, an entity, and how much is left. Newest first."""

    rights = (Right.SEE_DUES,)
    serializer_class, filterset_class = DueSerializer, DueQuery
    queryset = Due.objects.none()

    def get_queryset(self) -> QuerySet[Due]:
        return dues.visible_dues(self.actor)

    def get_serializer_context(self) -> dict[str, Any]:
        rates = () if getattr(self, "swagger_fake_view", False) else books.prime_rates()
        return {**super().get_serializer_context(), "prime_rates": rates}


class LedgerEntrySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    date = serializers.DateField()
    pool = serializers.CharField()
    kind = serializers.CharField(help_text=", ".join(Entry.Kind.values))
    entity = serializers.CharField(source="entity.code", allow_null=True)
    amount = DecimalText(help_text="Rupees. The kind says which way they went.")
    reference = serializers.CharField(allow_blank=True)
    note = serializers.CharField(allow_blank=True)
    reverses = serializers.IntegerField(source="reverses_id", allow_null=True)
    reversed_by = serializers.IntegerField(source="reversal.pk", allow_null=True)


class EntryQuery(django_filters.FilterSet):
    entity = django_filters.CharFilter("entity__code")
    first = django_filters.DateFilter("date", "gte")
    last = django_filters.DateFilter("date", "lte")

    class Meta:
        model = Entry
        fields = ["pool", "kind"]


class LedgerApi(ApiView, ListAPIView[Any]):
    """Receipts, pay-outs, interest and reversals. Newest first."""

    rights = (Right.SEE_DUES,)
    serializer_class, filterset_class = LedgerEntrySerializer, EntryQuery
    queryset = Entry.objects.none()

    def get_queryset(self) -> QuerySet[Entry]:
        return visible_entries(self.actor)


_ANOTHER_PAYMENT = "Overrules a 409 which says that this seems to be recorded already."


class ReceiptSerializer(serializers.Serializer[Any]):
    pool = serializers.CharField(help_text="Its name in the rulebook, as dues give it.")
    entity = serializers.CharField(allow_null=True, help_text="Null for the regional pool.")
    date = serializers.DateField()
    amount = DecimalText()
    reference = serializers.CharField(max_length=100, help_text="The bank's. It is taken once from a payer.")
    statement = serializers.CharField(max_length=100, required=False, allow_blank=True)
    note = serializers.CharField(max_length=500, required=False, allow_blank=True)
    is_another_payment = serializers.BooleanField(required=False, help_text=_ANOTHER_PAYMENT)


class ReceiptsApi(ApiView):
    """Records a receipt, for the SLDC's own banking system."""

    rights = (Right.KEEP_LEDGER,)

    @extend_schema(request=ReceiptSerializer, responses={201: LedgerEntrySerializer})
    def post(self, request: Request) -> Response:
        data = self.validated(ReceiptSerializer)
        code = data.pop("entity")
        entity = Entity.objects.filter(code=code).first()
        if code is not None and entity is None:
            raise InputError(f"{code[:100]!r} is not a registered entity.", field="entity")
        entry = record_receipt(self.actor, entity=entity, day=data.pop("date"), today=timezone.localdate(), **data)
        return Response(LedgerEntrySerializer(visible_entries(self.actor).get(pk=entry.pk)).data, 201)


class DebitSerializer(serializers.Serializer[Any]):
    pool = serializers.CharField(help_text="Its name in the rulebook, as dues give it.")
    kind = serializers.CharField(help_text=", ".join(DEBIT_KINDS))
    date = serializers.DateField()
    amount = DecimalText()
    reference = serializers.CharField(max_length=100, required=False, allow_blank=True)
    statement = serializers.CharField(max_length=100, required=False, allow_blank=True)
    note = serializers.CharField(max_length=500, required=False, allow_blank=True)
    is_another_payment = serializers.BooleanField(required=False, help_text=_ANOTHER_PAYMENT)


class DebitsApi(ApiView):
    """Records a payment to the region, capital returned, a bank charge or another debit."""

    rights, may_wait = (Right.KEEP_LEDGER,), True

    @extend_schema(request=DebitSerializer, responses={201: LedgerEntrySerializer})
    def post(self, request: Request) -> Response:
        data = self.validated(DebitSerializer)
        entry = record_debit(self.actor, day=data.pop("date"), today=timezone.localdate(), **data)
        return Response(LedgerEntrySerializer(visible_entries(self.actor).get(pk=entry.pk)).data, 201)


class BankLineSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    amount = DecimalText(help_text="Rupees, negative for a debit.")
    reference = TextOrNull()
    narration = TextOrNull()
    balance = DecimalText(allow_null=True)
    set_aside = TextOrNull()


class BankReconciliationSerializer(serializers.Serializer[Any]):
    book_balance = DecimalText()
    bank_balance = DecimalText(allow_null=True, help_text="Null if no statement gave a balance.")
    unexplained = DecimalText(allow_null=True, help_text="What the bank holds beyond the books and both lists.")
    only_in_bank = BankLineSerializer(many=True)
    only_in_books = LedgerEntrySerializer(many=True)
    gaps = BankLineSerializer(many=True, help_text="The lines after which a statement is missing.")
    misdated = BankLineSerializer(many=True, help_text="The credits whose receipt has another date on the books.")


class BankReconciliationApi(ApiView):
    """A pool's bank statements against its books."""

    rights = (Right.SEE_ALL,)

    @extend_schema(responses=BankReconciliationSerializer)
    def get(self, request: Request, pool: str) -> Response:
        if pool not in pool_titles():
            raise Http404
        return Response(BankReconciliationSerializer(bank.reconciliation(pool)).data)


class AccountQuerySerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    first = serializers.DateField(required=False)
    last = serializers.DateField(required=False)
    file = serializers.ChoiceField(["xlsx", "pdf"], default="xlsx")


class StatementOfAccountApi(ApiView):
    """An entity's statement of account, as a file."""

    rights = (Right.SEE_DUES,)

    @extend_schema(
        parameters=[AccountQuerySerializer],
        responses={(200, kind.CONTENT_TYPE): OpenApiTypes.BINARY for kind in (workbook, pdf)},
    )
    def get(self, request: Request) -> HttpResponse:
        asked, today = self.validated(AccountQuerySerializer, request.query_params), timezone.localdate()
        entity = get_object_or_404(visible_entities(self.actor), code=asked["entity"])
        first, last = books.usual_span(asked.get("last", today))
        document = statement_of_account(self.actor, entity, asked.get("first", first), last, today)
        render = pdf.render_pdf if asked["file"] == "pdf" else workbook.render_workbook
        return download(render(document), f"account-{entity.code}-{last}.{asked['file']}")


class SecuritySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="security.pk")
    entity = serializers.CharField(source="security.entity.code")
    pool = serializers.CharField(source="security.pool")
    kind = serializers.CharField(source="security.kind", help_text=", ".join(Security.Kind.values))
    bank = serializers.CharField(source="security.bank")
    number = serializers.CharField(source="security.number")
    amount = DecimalText()
    available = DecimalText()
    to_recoup = DecimalText(source="drawn")
    recoup_by = serializers.DateField(allow_null=True)
    expiry_date = serializers.DateField()
    status = serializers.CharField()


class SecuritiesApi(ApiView, ListAPIView[Any]):
    """Letters of credit and bank guarantees, as they stand today."""

    rights = (Right.SEE_DUES,)
    serializer_class = SecuritySerializer
    filter_backends = ()
    queryset = Security.objects.none()

    def get_queryset(self) -> Any:
        return positions(self.actor, timezone.localdate())


class CoverSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField(source="entity.code")
    kind = serializers.CharField()
    required = DecimalText(allow_null=True, help_text="Null if it cannot be worked out; `working` says why.")  # type: ignore[assignment]
    held = DecimalText()
    shortfall = DecimalText(allow_null=True)
    reviewed_date = serializers.DateField()
    working = serializers.CharField()
    clause = serializers.CharField(source="rule.clause")


class CoversApi(SecuritiesApi):
    """The security that the rulebook asks of each entity, against what is in force."""

    serializer_class = CoverSerializer  # type: ignore[assignment]

    def get_queryset(self) -> Any:
        return covers(self.actor, timezone.localdate())


class DefaultSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField(source="entity.code")
    what = serializers.CharField()
    reference = serializers.CharField(help_text="The statement or the security.")
    since = serializers.DateField()
    amount = DecimalText(help_text="Rupees, when the default began.")
    outstanding = DecimalText(help_text="Rupees today. The default continues until this is nil.")
    cleared_date = serializers.DateField(allow_null=True)
    clause = serializers.CharField()


class DefaultsApi(SecuritiesApi):
    """Payments that outran the time which the rulebook allows, and securities not opened or recouped in time."""

    serializer_class = DefaultSerializer  # type: ignore[assignment]

    def get_queryset(self) -> Any:
        return defaults(self.actor, timezone.localdate())
