"""Settlement of a station's sales for the period of a grid disturbance."""

from typing import Literal, Self, get_args

from pydantic import model_validator

from registry.calc.provision import Provision

SaleKind = Literal["bilateral", "collective", "medium_term", "long_term"]


class DisturbanceCut(Provision):
    """Schedule for the period of a grid disturbance."""

    key = "disturbance.cut"
    # First to last. A beneficiary's requisition is a long-term sale.
    order: list[SaleKind]
    # The station pays the pool for cuts to these, and their buyers' schedules stand. Other cuts revise the buyers'.
    refunded: list[SaleKind]

    @model_validator(mode="after")
    def _every_kind_has_a_place(self) -> Self:
        if sorted(self.order) != sorted(get_args(SaleKind)):
            raise ValueError(f"`order` must name each of {', '.join(get_args(SaleKind))} once")
        return self
