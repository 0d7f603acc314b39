"""What the scheduling API's requests and replies share."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from common.calc.blocks import BLOCK_LENGTHS, blocks_per_day
from common.calc.series import Series
from common.errors import InputError
from common.web.api import DecimalText, JsonObject, OptionalKeys, Record
from registry.models.entities import Entity
from scheduling.calc.megawatts import Mw, exact
from scheduling.models.submissions import Submission

DAY = OpenApiParameter("day", {"type": "string", "format": "date"}, OpenApiParameter.PATH)
ENTITY = OpenApiParameter("entity", str, OpenApiParameter.PATH, description="The entity's code.")
_MOST_BLOCKS = blocks_per_day(min(BLOCK_LENGTHS))


def blocks(**options: Any) -> serializers.ListField:
    """A value for each block of the day, or null."""
    return serializers.ListField(child=DecimalText(allow_null=True), max_length=_MOST_BLOCKS, **options)


def named_blocks(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=blocks(), **options)


def reason() -> serializers.CharField:
    return serializers.CharField(max_length=500, required=False, allow_blank=True, write_only=True)


def texts(columns: Mapping[str, Mw]) -> dict[str, list[str]]:
    return {name: exact(mw).texts() for name, mw in columns.items()}


def as_series(columns: Mapping[str, list[Any]]) -> dict[str, Series]:
    return {name: Series.of(values) for name, values in columns.items()}


def entity_named(code: str, field: str) -> Entity:
    entity = Entity.objects.filter(code=code).first()
    if entity is None:
        raise InputError(f"{code!r} is not a registered entity.", field=field)
    return entity


class LogEntrySerializer(Record[Submission]):
    kind = serializers.CharField(help_text=f"One of {', '.join(Submission.Kind.values)}.")
    state = serializers.CharField(help_text=f"One of {', '.join(Submission.State.values)}.")
    entity = serializers.CharField(source="entity.code")
    counterparty = serializers.CharField(source="counterparty.code", allow_null=True, default=None)
    revision = serializers.IntegerField(source="revision.number", allow_null=True, default=None)

    class Meta:
        model = Submission
        fields = [
            *("id", "kind", "state", "date", "entity", "counterparty", "reason", "answer"),
            *("received_at", "lapses_at", "decided_at", "from_block", "revision"),
        ]


class LogEntryTermsSerializer(OptionalKeys):
    """The terms of a transaction, an outage or an instruction. Which keys it has depends on the entry's kind."""

    code = serializers.CharField()
    kind = serializers.CharField()
    seller = serializers.CharField(allow_blank=True)
    buyer = serializers.CharField(allow_blank=True)
    paise_per_kwh = DecimalText(allow_null=True)
    last_date = serializers.DateField()
    mw = DecimalText(allow_null=True)
    available_mw = DecimalText(allow_null=True)
    units_on_bar = serializers.IntegerField(allow_null=True)
    until = serializers.DateTimeField(allow_null=True)

    def get_fields(self) -> dict[str, Any]:
        # This key cannot be declared above, since it is one of Python's keywords.
        return super().get_fields() | {"from": serializers.DateTimeField(required=False)}


class LogEntryDetailSerializer(LogEntrySerializer):
    terms = JsonObject(LogEntryTermsSerializer, source="detail.terms", default=dict)
    columns = named_blocks(source="detail.columns", default=dict)

    class Meta(LogEntrySerializer.Meta):
        fields = [*LogEntrySerializer.Meta.fields, "terms", "columns"]
