from common.calc.dated import Eras
from registry.models.tariffs import StationTariff


def tariffs() -> Eras[str, StationTariff]:
    """By station code. Not scoped: it feeds calculations."""
    return Eras(StationTariff.objects.select_related("station"), lambda row: row.station.code)
