from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from common import audit, files, series
from common.access import SYSTEM
from common.calc.series import Series
from common.errors import SldcError
from common.models import DaySeries
from registry.models.entities import Loss
from settlement.models.regional import RegionalAmount

pytestmark = pytest.mark.django_db
DAY = date(2025, 7, 28)


def write(*values):
    day = Series.of([[*values, *[None] * (96 - len(values))]])
    return series.write("test", [series.Key("M", DAY)], {"kwh": day}, minutes=15)


def test_a_correction_is_a_new_version_that_keeps_the_other_blocks():
    assert (write(1, 2).added, write("1.00").unchanged, write(None, "2.5", 3).changed) == (1, 1, 1)
    assert series.read("test", "kwh", ["M"], [DAY], minutes=15, measure="sum").texts()[:4] == [
        "1.0",
        "2.5",
        "3.0",
        None,
    ]
    assert sorted(DaySeries.objects.values_list("version", flat=True)) == [1, 2]


@pytest.mark.parametrize(
    "statement",
    ["UPDATE common_dayseries SET subject = 'N'", "DELETE FROM common_dayseries", "DELETE FROM common_auditentry"],
)
def test_raw_sql_cannot_change_what_is_append_only(statement):
    write(1)
    audit.record(SYSTEM, "did", "something")
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_decimals_and_money_are_stored_exactly():
    percent, amount = Decimal("12345678.123456789012"), Decimal("-9007199254740993.01")
    Loss.objects.create(from_date=DAY, state_percent=percent, interstate_percent=0)
    RegionalAmount.objects.create(account="ui", date=DAY, amount=amount)
    assert (Loss.objects.get().state_percent, RegionalAmount.objects.get(amount__lt=0).amount) == (percent, amount)


def test_a_stored_file_that_was_altered_is_not_served():
    kept = files.store(b"an original that will be damaged")
    files.path_of(kept.pk).write_bytes(b"something else")
    with pytest.raises(SldcError, match="altered or damaged"):
        files.read(kept.pk)
