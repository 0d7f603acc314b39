"""The API that lists a day's transactions."""

from datetime import date

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common import series
from common.access import Right
from common.web.api import ApiView
from registry.queries.rulebooks import block_minutes
from scheduling.api.fields import DAY, blocks
from scheduling.api.requests import TransactionSerializer
from scheduling.queries.log import visible_transactions


class DayTransactionSerializer(TransactionSerializer):
    minutes = serializers.IntegerField(help_text="The length of each block.")
    mw = blocks(help_text="As agreed, on the State's grid. The schedule shows any curtailment.")
    paise_per_kwh = blocks()


class DayTransactionsApi(ApiView):
    """What is agreed for a day under each of your transactions."""

    rights = (Right.SEE_SCHEDULES,)
    pagination_class = None
    filter_backends = ()

    @extend_schema(operation_id="transactions_of_day", parameters=[DAY], responses=DayTransactionSerializer(many=True))
    def get(self, request: Request, day: date) -> Response:
        own, minutes = list(visible_transactions(self.actor)), block_minutes(day)
        codes = [one.code for one in own]
        stored = series.latest("transactions", [day], codes)
        mw, paise = (
            series.channel(stored, name, codes, [day], minutes=minutes, measure="mean")
            for name in ("mw", "paise_per_kwh")
        )
        return Response(
            [
                {**TransactionSerializer(one).data, "minutes": minutes}
                | {"mw": mw[row, 0].texts(), "paise_per_kwh": paise[row, 0].texts()}
                for row, one in enumerate(own)
                if series.Key(one.code, day) in stored
            ]
        )
