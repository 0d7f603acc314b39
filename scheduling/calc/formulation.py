"""Writes a schedule's constraints as the rows of a linear programme."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.calc.fixed import Indices
from scheduling.calc.constraints import Constraint, Sum
from scheduling.calc.megawatts import UNLIMITED
from scheduling.calc.programme import Floats, Programme


def by_group(numbers: Indices, group: Indices) -> Indices:
    """The row of `numbers` for each member's group, and -1 for a member of none."""
    return np.concatenate([numbers, np.full((1, numbers.shape[1]), -1)])[group]


@dataclass(frozen=True)
class Unknowns:
    """Each share and each transaction in each block, as a sum of columns times their factors."""

    programme: Programme
    shares: list[tuple[Indices, Any]]
    traded: list[tuple[Indices, Any]]

    def values(self) -> tuple[Floats, Floats]:
        shares, traded = (
            np.sum([self.programme.value(columns) * factor for columns, factor in terms], axis=0)
            for terms in (self.shares, self.traded)
        )
        return shares, traded

    def add_sum(self, rows: Indices, total: Sum, sign: int = 1) -> None:
        for group, terms, times in (
            (total.shares, self.shares, total.factor * sign),
            (total.added, self.traded, sign),
            (total.subtracted, self.traded, -sign),
        ):
            for columns, factor in terms:
                self.programme.add(by_group(rows, group), columns, factor * times)

    def rows_of(self, constraint: Constraint, wanted: ArrayLike = True) -> Indices:
        has_lower, has_upper = constraint.lower > -UNLIMITED, constraint.upper < UNLIMITED
        lower, upper = np.where(has_lower, constraint.lower, -np.inf), np.where(has_upper, constraint.upper, np.inf)
        rows = self.programme.rows(lower, upper, (has_lower | has_upper) & np.asarray(wanted))
        if (rows >= 0).any():
            self.add_sum(rows, constraint.sum)
            if constraint.is_on_change:
                following = np.concatenate([rows[:, 1:], np.full((len(rows), 1), -1)], axis=1)
                self.add_sum(following, constraint.sum, -1)
        return rows

    def distance(self, rows: Indices, cost: NDArray[Any] | float) -> list[tuple[Indices, ArrayLike]]:
        """The aim of keeping those rows as near to their bounds as can be."""
        return [(self.programme.slack(rows, sign), cost) for sign in (1, -1)]
