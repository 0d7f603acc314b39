"""The API for moving a point from one entity to another."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView
from common.web.days import DayText
from metering.operations.moves import move_point


class PointMoveSerializer(serializers.Serializer[Any]):
    point = serializers.CharField(max_length=100)
    old = serializers.CharField(max_length=100, help_text="The entity that gives the point up.")
    new = serializers.CharField(max_length=100, help_text="The entity that takes it.")
    from_date = DayText()


class MovedFormulaSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    formula = serializers.CharField()
    from_date = serializers.DateField()


class PointMovedSerializer(serializers.Serializer[Any]):
    formulas = MovedFormulaSerializer(many=True)


class MovePointApi(ApiView):
    """Moves a point from one entity's formula to another's, and returns the formulas that were stored."""

    rights = (Right.REGISTER_METERS,)

    @extend_schema(request=PointMoveSerializer, responses={201: PointMovedSerializer})
    def post(self, request: Request) -> Response:
        rows = move_point(self.actor, **self.validated(PointMoveSerializer))
        formulas = [{"entity": code, "formula": text, "from_date": day} for code, text, day in rows]
        return Response(PointMovedSerializer({"formulas": formulas}).data, 201)
