"""The API that reads and amends the rulebook."""

from datetime import date
from typing import Any

from django.http import Http404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView, JsonObject, TextOrNull
from common.web.days import DayText
from registry.calc import describe
from registry.calc.provision import Provision
from registry.operations.rulebooks import amend
from registry.queries.rulebooks import rulebook_for, rulebook_source, rulebook_titles


class ProvisionSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="Its place in a rulebook's text, such as `ui.rates`.")
    title = serializers.CharField()
    clause = serializers.CharField()
    from_date = serializers.DateField()
    to_date = serializers.DateField(allow_null=True)
    unverified = serializers.BooleanField(help_text="True until the SLDC has checked it against its source.")
    in_words = TextOrNull()
    figures = JsonObject(help_text="Its settings, named as in the text. Decimals are strings.")


class RulebookSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    date = serializers.DateField()
    provisions = ProvisionSerializer(many=True)


class RulebookQuery(serializers.Serializer[Any]):
    date = DayText(required=False, help_text="Today, if it is left out.")


def _described(key: str, entry: Provision) -> dict[str, Any]:
    return {name: getattr(entry, name) for name in ("clause", "from_date", "to_date", "unverified")} | {
        "key": key,
        "title": describe.title_of(key, entry),
        "in_words": describe.figures_of(entry),
        "figures": entry.figures(),
    }


class RulebookApi(ApiView):
    """The provisions in force on a day, each with its clause and figures."""

    rights = (Right.SIGNED_IN,)

    @extend_schema(parameters=[RulebookQuery], responses=RulebookSerializer)
    def get(self, request: Request) -> Response:
        day = self.validated(RulebookQuery, request.query_params).get("date") or timezone.localdate()
        rulebook = rulebook_for(day)
        provisions = [
            _described(key, entry)
            for key, entry in rulebook.entries()
            if entry.from_date <= day <= (entry.to_date or date.max)
        ]
        found = {"name": rulebook.name, "title": rulebook.title, "date": day, "provisions": provisions}
        return Response(RulebookSerializer(found).data)


class RulebookTextSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    text = serializers.CharField(help_text="TOML, as it was shipped or last loaded.")


def _text_of(name: str) -> Any:
    if (text := rulebook_source(name)) is None:
        raise Http404
    return RulebookTextSerializer({"name": name, "title": rulebook_titles()[name], "text": text}).data


class RulebookTextApi(ApiView):
    """The text of a shipped rulebook, or of one of the SLDC's own."""

    rights = (Right.SIGNED_IN,)

    @extend_schema(responses=RulebookTextSerializer)
    def get(self, request: Request, name: str) -> Response:
        return Response(_text_of(name))


class AmendmentSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(trim_whitespace=False, help_text="TOML that extends another rulebook.")
    follow_from = DayText(required=False, allow_null=True, help_text="The State follows it from this date.")


class AmendApi(ApiView):
    """Stores a rulebook of the SLDC's own, or a new version of one."""

    rights, may_wait = (Right.EDIT_REGISTRY,), True

    @extend_schema(request=AmendmentSerializer, responses={201: RulebookTextSerializer})
    def post(self, request: Request) -> Response:
        given = self.validated(AmendmentSerializer)
        name = amend(self.actor, given["text"].replace("\r\n", "\n"), "The amendment", given.get("follow_from"))
        return Response(_text_of(name), 201)
