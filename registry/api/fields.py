"""Serializer fields that name things in the registry."""

from typing import Any

from rest_framework import serializers

from registry.models.entities import Entity


class EntityCode(serializers.SlugRelatedField[Entity]):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"slug_field": "code", "queryset": Entity.objects.all(), **options})

    def to_internal_value(self, data: Any) -> Entity:
        return super().to_internal_value(serializers.CharField(max_length=100).run_validation(data))
