"""Formulas that name computed points, which may name others in turn."""

from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from common.calc.series import Series
from metering.calc import formula

# Each computed point's formula.
Computed = Mapping[str, str]


def reached(text: str, computed: Computed) -> set[str]:
    """Every point, metered or computed, that a formula depends on."""
    found = set(formula.named(text))
    waiting = [name for name in found if name in computed]
    while waiting:
        new = formula.named(computed[waiting.pop()]) - found
        found |= new
        waiting += [name for name in new if name in computed]
    return found


def metered(text: str, computed: Computed) -> list[str]:
    """The metered points behind a formula, in order."""
    return sorted(name for name in reached(text, computed) if name not in computed)


def _sorter(names: Iterable[str], computed: Computed) -> TopologicalSorter[str]:
    return TopologicalSorter(
        {name: sorted(inner for inner in formula.named(computed[name]) if inner in computed) for name in sorted(names)}
    )


def in_order(text: str, computed: Computed) -> list[str]:
    """The computed points behind a formula, each after those that it names."""
    names = [name for name in reached(text, computed) if name in computed] if computed else []
    return list(_sorter(names, computed).static_order()) if names else []


def faults(computed: Computed, metered_points: Collection[str]) -> dict[str, str]:
    """The computed points that cannot be worked out, each with its cause in words that follow "the formula".

    A point that depends on a faulty one is faulty too, so what is left can be loaded.
    """
    found: dict[str, str] = {}
    for name, text in computed.items():
        try:
            unknown = [one for one in sorted(formula.named(text)) if one not in computed and one not in metered_points]
        except ValueError as error:
            found[name] = str(error)
        else:
            if unknown:
                found[name] = f"names {', '.join(unknown)}, where no meter or computed point is registered"
    while True:
        sound = {name: text for name, text in computed.items() if name not in found}
        try:
            order = list(_sorter(sound, sound).static_order())
            break
        except CycleError as error:
            circle = error.args[1][::-1]
            found |= dict.fromkeys(circle, f"goes round in a circle: {' -> '.join(circle)}")
    for name in order:
        if broken := sorted(one for one in formula.named(computed[name]) if one in found):
            found[name] = f"depends on {', '.join(broken)}, which cannot be worked out"
    return found


class Calculator:
    """Works out formulas from the metered points' energy, each computed point just once."""

    def __init__(self, computed: Computed, energy: Callable[[str], Series]) -> None:
        self._computed, self._energy = computed, energy
        self._done: dict[str, Series] = {}

    def _point(self, name: str) -> Series:
        return self._done[name] if name in self._computed else self._energy(name)

    def _prepare(self, text: str) -> None:
        for name in in_order(text, self._computed):
            if name not in self._done:
                self._done[name] = formula.evaluate(formula.parse(self._computed[name]), self._point)

    def value(self, text: str) -> Series:
        self._prepare(text)
        return formula.evaluate(formula.parse(text), self._point)

    def point(self, name: str, within: str) -> Series:
        """One of the points that the formula `within` names."""
        self._prepare(within)
        return self._point(name)

    def weights(self, text: str) -> dict[str, Fraction]:
        """Each metered point's signed factor, a pro-rata share being that of all the blocks together.

        Raises ZeroDivisionError where a share cannot be worked out.
        """

        def size(node: formula.Node) -> Fraction:
            if formula.points_of(node):
                self._prepare(text)
            series = formula.evaluate(node, self._point)
            if not series.present.all():
                raise ZeroDivisionError("a share lacks its energy")
            return Fraction(series.values.total()) / series.values.units.size

        known: dict[str, dict[str, Fraction]] = {}

        def of_point(name: str) -> dict[str, Fraction]:
            return known.get(name, {name: Fraction(1)})

        for name in in_order(text, self._computed):
            known[name] = formula.weights(formula.parse(self._computed[name]), of_point, size)
        return formula.weights(formula.parse(text), of_point, size)
