"""The grid disturbance account's statement, and its block detail."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import block_times, describe_blocks, runs
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.fixed import rounded
from registry.calc.provisions.disturbance import DisturbanceCut
from registry.calc.rulebook import Rulebook
from settlement.accounts.disturbance.calc.refund import DisturbanceInputs, DisturbanceResult, SaleCut
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party, payers_and_receivers
from settlement.supply.calc.disturbance import PLACES, DisturbedStation
from settlement.supply.calc.transactions import OUTSIDE, SALE_KINDS


def _mwh(mw: Sequence[Decimal], minutes: int) -> Decimal:
    return rounded(Fraction(sum(mw)) * minutes / 60, PLACES)


def _sale(cut: SaleCut) -> list[Cell]:
    return [cut.code or "Requisition", SALE_KINDS[cut.kind], cut.buyer or (OUTSIDE if cut.code else "Not named")]


def _by_sale(one: DisturbedStation, cuts: Sequence[SaleCut], order: Sequence[str]) -> Grid:
    sales: dict[tuple[int, str, str], list[SaleCut]] = {}
    for cut in cuts:
        sales.setdefault((order.index(cut.kind), cut.code, cut.buyer), []).append(cut)

    def figures(own: Sequence[SaleCut]) -> list[Cell]:
        original, less = (_mwh([getattr(cut, name) for cut in own], one.minutes) for name in ("original_mw", "cut_mw"))
        return [original, original - less, less, sum((cut.refund for cut in own), NIL)]

    def effect(own: Sequence[SaleCut]) -> str:
        if not any(cut.cut_mw for cut in own):
            return "Not cut"
        return "Refunded to the pool" if own[0].is_refunded else "Buyer's schedule is revised"

    energies = [Heading(f"{name} (MWh)", 3) for name in ("Original", "For the period", "Cut")]
    return Grid(
        [Heading("Sale"), Heading("Kind"), Heading("Buyer"), *energies, money("Refund"), Heading("Effect")],
        [[*_sale(own[0]), *figures(own), effect(own)] for _, own in sorted(sales.items())],
        party(one.station, one.name),
        total=["Total", "", "", *figures(cuts), ""],
        empty="Nothing was scheduled.",
    )


def _by_block(one: DisturbedStation, cuts: Sequence[SaleCut], order: Sequence[str]) -> Grid:
    rows: list[list[Cell]] = []
    totals = []
    for block, actual in zip(one.blocks, one.actual_mw, strict=True):
        own = sorted((cut for cut in cuts if cut.block == block), key=lambda cut: order.index(cut.kind))
        original, less = (sum((getattr(cut, name) for cut in own), NIL) for name in ("original_mw", "cut_mw"))
        totals.append(len(rows))
        head: list[Cell] = [f"{block} ({block_times(block, one.minutes)})", "All", "", "", actual]
        rows.append([*head, original, original - less, less, None, sum((cut.refund for cut in own), NIL)])
        for cut in own:
            mw = (cut.original_mw, cut.original_mw - cut.cut_mw, cut.cut_mw)
            rows.append(["", *_sale(cut), None, *mw, cut.paise_per_kwh, cut.refund if cut.is_refunded else None])
    headings = [
        *(Heading(title) for title in ("Block", "Sale", "Kind", "Buyer")),
        *(Heading(f"{name} (MW)", 3) for name in ("Injected", "Original", "For the period", "Cut")),
        Heading("Rate (paise/kWh)", 2),
        money("Refund"),
    ]
    return Grid(headings, rows, party(one.station, one.name), strong=totals)


def sections(inputs: DisturbanceInputs, result: DisturbanceResult, rulebook: Rulebook) -> Iterator[Section]:
    yield Section(
        "Summary",
        [payers_and_receivers(result.lines, result.pool)],
        ["Refunds go to the deviation pool. The station has no deviation in the blocks in which its schedule is cut."],
    )
    if inputs.stations:
        yield from workings(inputs, result, rulebook)


def workings(inputs: DisturbanceInputs, result: DisturbanceResult, rulebook: Rulebook) -> Iterator[Section]:
    certified = [
        (
            party(one.station, one.name),
            describe_blocks(one.blocks).capitalize(),
            ", ".join(block_times(first, one.minutes, last) for first, last in runs(one.blocks)),
            "; ".join(one.certificates) or "Not given",
        )
        for one in inputs.stations
    ]
    yield Section(
        "Certified period",
        [Grid([Heading(title) for title in ("Station", "Blocks", "Time", "Certificate")], certified)],
    )
    order = rulebook.get(DisturbanceCut, inputs.stations[0].date).order
    cuts = [(one, [cut for cut in result.cuts if cut.station == one.station]) for one in inputs.stations]
    how = (
        f"Sales are cut in the order {', '.join(SALE_KINDS[kind].lower() for kind in order)}, pro rata within each "
        "kind, until the schedule equals the injection."
    )
    yield Section("Schedule for the period", [_by_sale(one, own, order) for one, own in cuts], [how])
    yield Section(
        "Block by block",
        [_by_block(one, own, order) for one, own in cuts],
        ["The rate is the contract's, or the area clearing price. Each refund is worked from the unrounded MW."],
    )


def block_grid(inputs: DisturbanceInputs, result: DisturbanceResult, entity: str | None) -> Grid:
    rows: list[list[Cell]] = []
    for one in inputs.stations:
        for block, actual in zip(one.blocks, one.actual_mw, strict=True) if entity in (None, one.station) else ():
            own = [cut for cut in result.cuts if (cut.station, cut.block) == (one.station, block)]
            refund, original, less = (
                sum((getattr(cut, name) for cut in own), NIL) for name in ("refund", "original_mw", "cut_mw")
            )
            rows.append([one.station, one.date, block, refund, actual, original, less])
    mw = [Heading(name, 3) for name in ("actual_mw", "original_mw", "cut_mw")]
    return Grid([Heading("entity"), Heading("date"), Heading("block", 0), Heading("amount", 2), *mw], rows)
