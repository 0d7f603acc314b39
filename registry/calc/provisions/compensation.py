"""The `compensation` section: part-load operation, and oil burnt in starts after reserve shutdown."""

from decimal import Decimal
from fractions import Fraction
from typing import Self

from pydantic import Field, model_validator

from registry.calc.kinds import Fuel, Kind
from registry.calc.provision import Figures, Provision


class PartLoad(Provision):
    """Part-load compensation."""

    key = "compensation.mechanism"

    # Stations of these kinds and fuels are covered as they stand. Any other needs terms from its PPA.
    kinds: list[Kind]
    fuels: list[Fuel]
    least_loading_percent: Decimal = Field(ge=0, le=100)
    ecr_places: int = Field(ge=0, le=6)


class CompensationDates(Provision):
    """Dates of the compensation statement."""

    key = "compensation.dates"

    # Days of the following month.
    format_f2_day: int = Field(ge=1, le=28)
    statement_day: int = Field(ge=1, le=28)


class LoadingBand(Figures):
    from_percent: Decimal = Field(ge=0, le=100)
    supercritical_percent: Decimal = Field(ge=0, le=50)
    subcritical_percent: Decimal = Field(ge=0, le=50)
    auxiliary_points: Decimal = Field(ge=0, le=20)

    def in_words(self) -> str:
        return (
            f"from {self.from_percent}%: heat rate +{self.subcritical_percent}% "
            f"(supercritical +{self.supercritical_percent}%), auxiliary +{self.auxiliary_points}"
        )


class Degradation(Provision):
    """Rise in heat rate and auxiliary consumption at part load."""

    key = "compensation.degradation"

    bands: list[LoadingBand] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _bands_fall(self) -> Self:
        edges = [band.from_percent for band in self.bands]
        if edges != sorted(set(edges), reverse=True):
            raise ValueError("bands must run from the highest loading down, with none repeated")
        return self

    def band(self, loading_percent: Fraction | Decimal) -> LoadingBand:
        """A band includes its lower edge, and the last serves for everything below."""
        return next((band for band in self.bands if loading_percent >= band.from_percent), self.bands[-1])


class SecondaryOil(Provision):
    """Compensation for secondary oil."""

    key = "compensation.oil"

    free_starts_per_unit: int = Field(ge=0, le=1000)
    kl_places: int = Field(ge=0, le=6)


class OilBySize(Figures):
    unit_mw: Decimal = Field(gt=0)
    hot: Decimal = Field(ge=0)
    warm: Decimal = Field(ge=0)
    cold: Decimal = Field(ge=0)

    def in_words(self) -> str:
        return f"{self.unit_mw} MW: hot {self.hot}, warm {self.warm}, cold {self.cold} kL"


class OilPerStart(Provision):
    """Oil allowed for a start."""

    key = "compensation.oil_per_start"

    sizes: list[OilBySize] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _sizes_rise(self) -> Self:
        sizes = [size.unit_mw for size in self.sizes]
        if sizes != sorted(set(sizes)):
            raise ValueError("sizes must run from the smallest unit up, with none repeated")
        return self

    def kl(self, unit_mw: Decimal, start: str) -> Decimal:
        """From the smallest size that holds the unit, or else the largest."""
        size = next((size for size in self.sizes if unit_mw <= size.unit_mw), self.sizes[-1])
        return {"hot": size.hot, "warm": size.warm, "cold": size.cold}[start]


class StartKinds(Provision):
    """Hot, warm and cold starts."""

    key = "compensation.starts"

    hot_under_hours: Decimal = Field(gt=0)
    cold_over_hours: Decimal = Field(gt=0)
    # A start is put down to each beneficiary who requisitioned less than this share of its entitlement.
    attributed_below_percent: Decimal = Field(gt=0, le=100)

    def kind(self, hours_off: Fraction) -> str:
        return "hot" if hours_off < self.hot_under_hours else "cold" if hours_off > self.cold_over_hours else "warm"
