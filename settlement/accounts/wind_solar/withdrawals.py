"""The tables of the wind and solar account whose entries can be withdrawn."""

from common.withdrawing.tables import BlockTable, RowTable
from settlement.models.wind_solar import CapOpening, PoolingMember, PoolingStation

ROW_TABLES = [
    RowTable("pooling_stations", PoolingStation, ["station_id", "from_date"]),
    RowTable("pooling_members", PoolingMember, ["station_id", "member_id", "from_date"]),
    RowTable("cap_openings", CapOpening, ["station_id", "from_date"]),
]
BLOCK_TABLES = [BlockTable("station_forecasts", "station")]
