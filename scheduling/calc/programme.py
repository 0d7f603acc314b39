"""A linear programme whose aims are met one after another, solved with HiGHS. It knows nothing about power.

Its floats only propose a schedule: `rounding` makes whole numbers of them, and those are what is checked and issued.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.calc.fixed import Indices
from common.errors import SldcError

Floats: TypeAlias = NDArray[np.float64]
# Columns, and the cost of a unit of each. A column numbered -1 is passed over.
Aim: TypeAlias = Sequence[tuple[Indices, ArrayLike]]
# What is smaller than this is the solver's own noise.
NOISE = 1e-6
_PRIMAL_SIMPLEX = 4


def _numbered(start: int, wanted: NDArray[np.bool_]) -> Indices:
    return np.where(wanted, start + np.cumsum(wanted).reshape(wanted.shape) - 1, -1)


class Programme:
    """Columns and rows are made an array at a time, and known by their numbers. One that was not wanted is -1."""

    def __init__(self) -> None:
        self.lower, self.upper, self.row_lower, self.row_upper, self.values = (np.zeros(0) for _ in range(5))
        self._entries: list[tuple[Indices, Indices, Floats]] = []

    def columns(self, lower: ArrayLike, upper: ArrayLike, wanted: ArrayLike = True) -> Indices:
        low, high, mask = np.broadcast_arrays(lower, upper, wanted)
        numbers = _numbered(len(self.lower), mask)
        self.lower, self.upper = np.append(self.lower, low[mask]), np.append(self.upper, high[mask])
        self.values = np.append(self.values, low[mask])
        return numbers

    def rows(self, lower: ArrayLike, upper: ArrayLike, wanted: ArrayLike = True) -> Indices:
        low, high, mask = np.broadcast_arrays(lower, upper, wanted)
        numbers = _numbered(len(self.row_lower), mask)
        self.row_lower, self.row_upper = np.append(self.row_lower, low[mask]), np.append(self.row_upper, high[mask])
        return numbers

    def add(self, rows: Indices, columns: Indices, factor: ArrayLike) -> None:
        """Adds each column, times its factor, to the row in the same place."""
        row, column, times = np.broadcast_arrays(rows, columns, factor)
        real = (row >= 0) & (column >= 0)
        self._entries.append((row[real], column[real], times[real].astype(float)))

    def slack(self, rows: Indices, sign: int, wanted: ArrayLike = True) -> Indices:
        """Columns that let those rows fall below their bounds, with a sign of 1, or pass above them, with -1."""
        columns = self.columns(0, np.inf, (rows >= 0) & np.asarray(wanted))
        self.add(rows, columns, sign)
        return columns

    def centre(self, columns: Indices, wanted: Floats) -> tuple[Indices, Indices]:
        """Fixes each free column as near to `wanted` as it may be, and gives new columns for going above and below."""
        is_free, lower, upper = self.is_free(columns), self.lower[columns], self.upper[columns]
        centre, (row, column, factor) = np.clip(wanted, lower, upper), self.entries()
        above = self.columns(0, upper - centre, is_free & (centre < upper))
        below = self.columns(0, centre - lower, is_free & (centre > lower))
        for new, sign in ((above, 1), (below, -1)):
            renumbered = np.full(len(self.lower), -1)
            renumbered[columns] = new
            self.add(row, renumbered[column], factor * sign)
        self.lower[columns] = self.upper[columns] = centre
        return above, below

    def value(self, columns: Indices) -> Floats:
        return np.append(self.values, 0)[columns]

    def is_free(self, columns: Indices) -> NDArray[np.bool_]:
        return np.append(self.lower < self.upper, False)[columns]

    def costs(self, aim: Aim) -> Floats:
        costs = np.zeros(len(self.lower) + 1)
        for columns, cost in aim:
            np.add.at(costs, columns, np.broadcast_to(np.asarray(cost, dtype=float), columns.shape))
        return costs[:-1]

    def minimise(self, aim: Aim, after: Sequence[Aim] = (), whole: bool = False) -> None:
        """Minimises each of `after` in turn, and then `aim`, never at the expense of an earlier one.

        The aims in `after` are sums of slack, and so can at best be nil. The bounds are left narrowed to the best
        solutions, so that a later call only breaks ties. With `whole`, every column is an integer.
        """
        if not (self.lower < self.upper).any():
            self.values = self.lower.copy()
            return
        solver, costs, earlier = _Solver(self), self.costs(aim), [self.costs(one) for one in after]
        # One weighted solve usually leaves no slack at all, and otherwise starts the exact ones near their answers.
        weight = 100 * max(float(costs.max()), 1)
        solver.run(costs + sum(weight * (len(earlier) - place) * one for place, one in enumerate(earlier)))
        if whole:
            if (np.abs(self.values - np.rint(self.values)) > NOISE).any():
                solver.run_whole()
            return
        is_exact = all(one @ self.values <= NOISE for one in earlier)
        for one in earlier:
            if one @ self.values > NOISE:
                solver.run(one)
                solver.keep_best()
            else:
                self.upper[one > 0] = self.lower[one > 0]
        if not is_exact:
            solver.run(costs)
        solver.keep_best()

    def entries(self) -> tuple[Indices, Indices, Floats]:
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return rows, columns, factors


class _Solver:
    """HiGHS, loaded with the columns that are still free and the rows that hold them. Each run starts from the last."""

    def __init__(self, programme: Programme) -> None:
        # Imported here, because most commands never solve anything.
        import highspy

        self.programme, self.highspy = programme, highspy
        row, column, factor = programme.entries()
        is_free = programme.lower < programme.upper
        free = is_free[column]
        count = len(programme.row_lower)
        fixed = np.bincount(row[~free], factor[~free] * programme.lower[column[~free]], count)
        is_used = np.bincount(row[free], minlength=count) > 0
        self.columns, self.rows, self.fixed = np.flatnonzero(is_free), np.flatnonzero(is_used), fixed[is_used]
        # HiGHS takes each place of the matrix once, column by column.
        height = max(len(self.rows), 1)
        places = _numbered(0, is_free)[column[free]] * height + _numbered(0, is_used)[row[free]]
        places, same = np.unique(places, return_inverse=True)
        factors = np.bincount(same, factor[free], len(places))
        places, factors = places[np.abs(factors) > 1e-9], factors[np.abs(factors) > 1e-9]
        starts = np.searchsorted(places // height, np.arange(len(self.columns)))
        self.highs: Any = highspy.Highs()
        # The serial simplex method takes the same path on every run.
        for option, value in (("output_flag", False), ("solver", "simplex"), ("parallel", "off"), ("presolve", "off")):
            self.highs.setOptionValue(option, value)
        self.loaded = self._bounds()
        none = np.zeros(0, dtype=np.int32)
        self.highs.addRows(len(self.rows), *self.loaded[2:], 0, none, none, np.zeros(0))
        matrix: tuple[Any, ...] = (len(places), starts.astype(np.int32), (places % height).astype(np.int32), factors)
        self.highs.addCols(len(self.columns), np.zeros(len(self.columns)), *self.loaded[:2], *matrix)

    def _bounds(self) -> tuple[Floats, Floats, Floats, Floats]:
        own, columns, rows = self.programme, self.columns, self.rows
        return (
            own.lower[columns],
            own.upper[columns],
            own.row_lower[rows] - self.fixed,
            own.row_upper[rows] - self.fixed,
        )

    def run(self, costs: Floats) -> None:
        bounds = self._bounds()
        for change, at in ((self.highs.changeColsBounds, 0), (self.highs.changeRowsBounds, 2)):
            moved = np.flatnonzero((bounds[at] != self.loaded[at]) | (bounds[at + 1] != self.loaded[at + 1]))
            if len(moved):
                change(len(moved), moved.astype(np.int32), bounds[at][moved], bounds[at + 1][moved])
        self.loaded, count = bounds, len(self.columns)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs[self.columns])
        self._solve()
        # From here on only the costs change, which suits the primal method.
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def run_whole(self) -> None:
        count = len(self.columns)
        self.highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
        for option in ("solver", "presolve"):
            self.highs.setOptionValue(option, "choose")
        self.highs.setOptionValue("simplex_strategy", 1)
        self._solve()

    def _solve(self) -> None:
        self.highs.run()
        if (status := self.highs.getModelStatus()) != self.highspy.HighsModelStatus.kOptimal:
            raise SldcError(
                f"The despatch could not be solved: HiGHS reports {self.highs.modelStatusToString(status)}."
            )
        self.solution = self.highs.getSolution()
        self.programme.values = self.programme.lower.copy()
        self.programme.values[self.columns] = self.solution.col_value

    def keep_best(self) -> None:
        """Pins each column and row that has a price. What is left is exactly the set of best solutions."""
        own, found = self.programme, self.solution
        for lower, upper, numbers, prices, values in (
            (own.lower, own.upper, self.columns, found.col_dual, own.values[self.columns]),
            (own.row_lower, own.row_upper, self.rows, found.row_dual, np.array(found.row_value) + self.fixed),
        ):
            priced = np.abs(prices) > NOISE
            at, value = numbers[priced], values[priced]
            lower[at] = upper[at] = np.where(
                np.abs(value - lower[at]) <= np.abs(value - upper[at]), lower[at], upper[at]
            )
