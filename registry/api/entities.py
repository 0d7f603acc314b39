"""The API that lists entities."""

from typing import Any

from django.utils import timezone
from rest_framework import serializers
from rest_framework.generics import ListAPIView

from common.access import Right
from common.web.api import ApiView, DecimalText, Record
from registry.models.entities import Entity, EntityChange


class EntitySerializer(Record[Entity]):
    installed_mw = DecimalText(allow_null=True)

    class Meta:
        model = Entity
        fields = ["code", "name", "kind", "fuel", "installed_mw", "from_date", "to_date", "commissioned_date"]

    def to_representation(self, instance: Entity) -> dict[str, Any]:
        return super().to_representation(instance.on(timezone.localdate()))


class EntitiesApi(ApiView, ListAPIView[Any]):
    """The registered entities, as they are today."""

    rights = (Right.SIGNED_IN,)
    serializer_class = EntitySerializer
    queryset = Entity.objects.all()
    filterset_fields = ["kind"]


class EntityChangeSerializer(Record[EntityChange]):
    entity = serializers.CharField(source="entity.code")
    installed_mw = DecimalText(allow_null=True)

    class Meta:
        model = EntityChange
        fields = ["entity", "from_date", "kind", "fuel", "installed_mw", "dsm_class", "open_access"]


class EntityChangesApi(ApiView, ListAPIView[Any]):
    """Changes to entities' kind, fuel, class and capacity. What a change leaves blank stayed as it was."""

    rights = (Right.SIGNED_IN,)
    serializer_class = EntityChangeSerializer
    queryset = EntityChange.objects.select_related("entity").order_by("from_date", "pk")
