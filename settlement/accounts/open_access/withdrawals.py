"""The tables of the open-access account whose rows can be withdrawn."""

from common.withdrawing.tables import RowTable
from settlement.models.open_access import OpeningBank, Wheeling

ROW_TABLES = [
    RowTable("wheeling", Wheeling, ["station_id", "consumer_id", "from_date"]),
    RowTable("opening_bank", OpeningBank, ["consumer_id", "from_date", "slot"]),
]
