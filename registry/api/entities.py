"""The API that lists entities."""

from typing import Any

from rest_framework.generics import ListAPIView

from common.access import Right
from common.web.api import ApiView, DecimalText, Record
from registry.models.entities import Entity


class EntitySerializer(Record[Entity]):
    installed_mw = DecimalText(allow_null=True)

    class Meta:
        model = Entity
        fields = ["code", "name", "kind", "fuel", "installed_mw", "from_date", "to_date", "commissioned_date"]


class EntitiesApi(ApiView, ListAPIView[Any]):
    """The registered entities."""

    rights = (Right.SIGNED_IN,)
    serializer_class = EntitySerializer
    queryset = Entity.objects.all()
    filterset_fields = ["kind"]
