"""The least cost of a day, from a model that shares no code with the product's. It is written a row at a time."""

import highspy

from scheduling.calc.megawatts import UNLIMITED


def variable_cost(day, schedule):
    """In rupees."""
    paise = {one.code: float(one.paise_per_kwh) for one in day.stations}
    return sum(paise[station] * mw.sum() / 100 for (station, _), mw in schedule.shares.items()) * day.minutes / 6


def least_cost(day, before=None, first_block=1):
    """Rupees, or None if no schedule meets all demand exactly. The day has no transactions or own requisitions."""
    model, capacity, kept = highspy.Highs(), day.capacity, 1 - float(day.state_loss_percent) / 100
    model.silent()

    def row(least, most, terms):
        model.addRow(least, most, len(terms), [column for column, _ in terms], [factor for _, factor in terms])

    previous = {}
    for t in range(first_block - 1, day.blocks):
        of_station, of_buyer = {one.code: [] for one in day.stations}, {code: [] for code in day.buyers}
        for share in day.shares:
            s = day.station_row[share.station]
            station, most = day.stations[s], capacity.declared.mw[s, t] / 100 * float(share.percent) / 100
            column = model.getNumCol()
            model.addCol(float(station.paise_per_kwh) * day.minutes / 6, most * station.must_run, most, 0, [], [])
            of_station[share.station].append((column, 1))
            arrives = 1 - float(day.interstate_loss_percent) / 100 * station.regional
            of_buyer[share.buyer].append((column, arrives * kept))
        demand = dict(zip(day.buyers, day.demand.mw[:, t] / 100, strict=True))
        if day.method == "state_wide":
            of_buyer, demand = {"": [term for terms in of_buyer.values() for term in terms]}, {"": sum(demand.values())}
        for code, terms in of_buyer.items():
            row(demand[code], demand[code], terms)
        for s, (code, terms) in enumerate(of_station.items()):
            if capacity.ramp_up[s, t] < UNLIMITED and (previous or before is not None):
                start = 0 if previous else before[s] / 100
                change = terms + [(column, -1) for column, _ in previous.get(code, ())]
                row(start - capacity.ramp_down[s, t] / 100, start + capacity.ramp_up[s, t] / 100, change)
        for limit in (one for one in day.limits if one.active[t]):
            joint = [term for code in limit.stations for term in of_station[code]]
            if limit.kind == "lift":
                for code in limit.stations:
                    row(capacity.technical_minimum[day.station_row[code], t] / 100, 1e9, of_station[code])
            else:
                row(*((0, limit.mw / 100) if limit.kind == "ceiling" else (limit.mw / 100, 1e9)), joint)
        previous = of_station
    model.run()
    return model.getObjectiveValue() if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
