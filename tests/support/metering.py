"""Small metering setups. Every multiplier is 1,000 unless given, so a reading in kWh is also the block's MWh."""

from datetime import datetime
from decimal import Decimal

from common.access import SYSTEM
from common.calc.blocks import INDIA
from metering.models.findings import Finding
from metering.operations.substitutions import decide_substitution, propose_substitution
from metering.queries.actuals import entity_actuals
from tests.support.states import MONDAY, block_table, load

LATER = datetime(2010, 8, 2, 10, tzinfo=INDIA)


def _dated(headings, rows):
    width = headings.count(",")
    return "\n".join([headings, *(row if row.count(",") == width else f"{row},2010-01-01" for row in rows)])


def meters(*rows):
    """`"M1,P1,main"`, with a multiplier and a date if they matter."""
    return _dated("meter,point,role,multiplier,from", [f"{row},1000" if row.count(",") == 2 else row for row in rows])


def formulas(*rows):
    return _dated("entity,formula,from", rows)


def computed(*rows):
    return _dated("point,formula,from", rows)


def set_up(*installed, rulebook="mp-2009", **tables):
    """Discoms D1 and D2 and a 100 MW station G1. D1 is metered at P1 unless `formulas` says otherwise."""
    given = {
        "state": f"name,rulebook,from\nTest State,{rulebook},2010-01-01",
        "entities": "code,name,kind,fuel,installed_mw\nD1,One,discom,,\nD2,Two,discom,,\nG1,Station,ssgs,coal,100",
        "meters": meters(*installed or ["M1,P1,main"]),
        "formulas": formulas("D1,(P1)"),
    }
    return load(**given | tables)


def read(days=(MONDAY,), columns="kwh", **values):
    return load(readings=block_table(f"meter,date,block,{columns}", values, days))


def wavy(day, block):
    """100 to 106: nothing for validation to find. A day adds to 9,888."""
    return 100 + block % 7


def but(changes, usual=wavy, on=None):
    """`usual`, except in some blocks, of one day or of all. None is a gap."""
    return lambda day, block: changes[block] if block in changes and on in (None, day) else usual(day, block)


def gap(first, last):
    return dict.fromkeys(range(first, last + 1))


def actual(code="D1", day=MONDAY, minutes=15):
    """By block number."""
    texts = entity_actuals([code], [day], minutes).mwh.texts()
    return {block: text and Decimal(text) for block, text in enumerate(texts, 1)}


def open_findings():
    rows = Finding.objects.filter(state="open").order_by("date", "point", "kind")
    return [(one.kind, one.meter, one.first_block, one.last_block) for one in rows]


def propose(method, point="P1", first_date=MONDAY, **how):
    return propose_substitution(
        SYSTEM, **{"point": point, "method": method, "first_date": first_date, "reason": "A test", "now": LATER} | how
    )


def decide(made, decision="approve", **how):
    return decide_substitution(SYSTEM, substitution=made, decision=decision, now=LATER, **how)
