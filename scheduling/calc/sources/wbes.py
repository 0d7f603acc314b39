"""The reply of Grid-India's scheduling system, WBES."""

import json
from collections.abc import Iterator
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, TypeAdapter, ValidationError

from common.calc.blocks import TABLE_MINUTES, blocks_per_day
from common.calc.fixed import Fixed
from common.errors import InputError
from common.tables import values
from scheduling.calc.megawatts import MOST_MW
from scheduling.calc.sources.lines import Source, Trade

_BLOCKS = blocks_per_day(TABLE_MINUTES)
# WBES prints binary floats, such as 7457.83999999999998 for 7457.84. Rounding to this takes the noise off.
_FINEST = Decimal("0.000001")


def _without_noise(mw: Decimal) -> Decimal:
    return mw.quantize(_FINEST, ROUND_HALF_UP).normalize()


Mw = Annotated[
    list[Annotated[Decimal, Field(ge=-MOST_MW, le=MOST_MW), AfterValidator(_without_noise)]],
    Field(min_length=_BLOCKS, max_length=_BLOCKS),
]
Name = Annotated[
    str,
    BeforeValidator(lambda text: "" if text in (None, "NA") else text),
    AfterValidator(lambda text: values.text(values.clean(text), 100)),
]
_MW = TypeAdapter(Mw)


class _Category(BaseModel):
    EnergyScheduleTypeName: Name
    EnergyScheduleSubTypeName: Name = ""
    ASTypeName: Name = ""
    PXTransactionTypeName: Name = ""
    PXExchangeTypeName: Name = ""

    @property
    def category(self) -> str:
        return " ".join(filter(None, (getattr(self, name) for name in _Category.model_fields)))


class _Line(_Category):
    SellerAcronym: Name = ""
    BuyerAcronym: Name = ""
    SellerParentStateUtilAcronym: Name = ""
    BuyerParentStateUtilAcronym: Name = ""
    ApprovalNo: Name = ""
    FullScheduleData: dict[str, Any]


class _Net(_Category):
    NetSchdAmount: Mw


class _Summary(BaseModel):
    TotalNetSchdAmount: Mw
    NetSchdDataList: list[_Net]


class _Entitlement(BaseModel):
    SellerAcronym: Name
    EntitlementData: dict[str, Any]


class _Group(BaseModel):
    Acronym: Name
    FullschdList: list[_Line]
    NetScheduleSummary: _Summary
    EntitlementList: list[_Entitlement] | None = None


class _Body(BaseModel):
    Date: Annotated[date, BeforeValidator(lambda text: values.day(str(text)))]
    FullSchdRevisionNo: int = Field(ge=-1, le=1_000_000)
    GroupWiseDataList: list[_Group] = Field(min_length=1)


class _Reply(BaseModel):
    ResponseBody: _Body


def _amounts(tree: dict[str, Any], ending: str) -> Iterator[Fixed]:
    """Every series whose name ends so. They lie at a different depth for each kind of line."""
    for name, branch in tree.items():
        if isinstance(branch, dict):
            yield from _amounts(branch, ending)
        elif name.endswith(ending) and branch not in (None, "", "NA"):
            yield Fixed.of(_MW.validate_python(branch))


def _trade_kind(line: _Line) -> str:
    if line.EnergyScheduleTypeName == "OA_PX":
        return "collective"
    # Temporary access is short-term. The reply does not tell medium-term from long-term.
    return "bilateral" if "TGNA" in line.category else "long_term"


def _schedule(place: str, body: _Body, group: _Group) -> Source:
    summary = group.NetScheduleSummary
    source = Source(place, "regional_schedule", body.Date, group.Acronym, body.FullSchdRevisionNo)
    source.net = Fixed.of(summary.TotalNetSchdAmount)
    signed: dict[str, list[Fixed]] = {}
    for line in group.FullschdList:
        injected, drawn = (
            sum(_amounts(line.FullScheduleData, f"{at}BoundarySchdAmount"), Fixed.zeros(_BLOCKS))
            for at in ("Inj", "Drw")
        )
        # Exchange lines are positive both ways; the blank party is the exchange.
        is_sale = not line.BuyerAcronym or (
            line.SellerParentStateUtilAcronym == group.Acronym != line.BuyerParentStateUtilAcronym
        )
        signed.setdefault(line.category, []).append(-injected if is_sale else drawn)
        if line.EnergyScheduleTypeName == "ISGS" and not is_sale:
            source.add(line.SellerAcronym, injected)
            source.arriving[line.SellerAcronym] = source.arriving.get(line.SellerAcronym, Fixed(0)) + drawn
        else:
            parties = " to ".join(party or "exchange" for party in (line.SellerAcronym, line.BuyerAcronym))
            name = f"{line.ApprovalNo or line.category} {parties}"[:100]
            # A transaction's MW is on the State's grid, so a purchase comes net of the interstate loss (MP 5.4, 5.13).
            source.add(name, injected if is_sale else drawn)
            source.trades[name] = Trade(
                _trade_kind(line), line.SellerAcronym if is_sale else line.BuyerAcronym, is_sale
            )
    nets: dict[str, Fixed] = {}
    for net in summary.NetSchdDataList:
        nets[net.category] = nets.get(net.category, Fixed(0)) + Fixed.of(net.NetSchdAmount)
    for category, parts in signed.items():
        source.check(f"NetSchdAmount of {category}", parts, nets.get(category, Fixed.zeros(_BLOCKS)))
    source.checks = ["each NetSchdAmount"]
    source.check("TotalNetSchdAmount", list(nets.values()), source.net)
    return source


def read_reply(place: str, content: bytes) -> list[Source]:
    """The State's schedule and its entitlements."""
    try:
        body = _Reply.model_validate(json.loads(content, parse_float=Decimal)).ResponseBody
        if len(body.GroupWiseDataList) > 1:
            raise InputError(f"{place}: the reply covers several utilities. Ask WBES for this State alone.")
        group = body.GroupWiseDataList[0]
        entitled = Source(place, "regional_entitlement", body.Date, "", body.FullSchdRevisionNo)
        for line in group.EntitlementList or ():
            for mw in _amounts(line.EntitlementData, "FinalEntAmount"):
                entitled.add(line.SellerAcronym, mw)
        return [_schedule(place, body, group), *([entitled] if entitled.lines else [])]
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{place}, at {'.'.join(map(str, fault['loc'])) or 'an amount'}: {fault['msg']}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: this is not valid JSON: {error}.") from error
