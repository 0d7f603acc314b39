"""An entity's formula over metering points: parsed into a tree and worked out on arrays, never run as code."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce

import numpy as np

from common.calc.fixed import Fixed, Mask, signed_sum, where
from common.calc.series import Series

LONGEST = 20_000
DEEPEST = 30
# A pro-rata share seldom ends; this is a millionth of a kWh.
QUOTIENT_PLACES = 9
# No real product comes near these. They keep a chain of squares from filling the memory.
_MOST_PLACES, _LARGEST = 60, 10**30
_NUMBER = r"\d{1,12}(?:\.\d{0,12})?|\.\d{1,12}"
# A word processor turns a spaced minus into an en dash, and typeset orders have a true minus sign.
_DASH = "[\N{EN DASH}\N{MINUS SIGN}]"
_TOKEN = re.compile(rf"\s*(?:\((?P<point>[^()]*)\)|(?P<number>{_NUMBER})|(?P<sign>[-+*/()])|(?P<dash>{_DASH}))")
_BRACKETED = re.compile(rf"[+-]?(?:{_NUMBER})")


@dataclass(frozen=True)
class Point:
    name: str


@dataclass(frozen=True)
class Sum:
    terms: tuple[tuple[int, "Node"], ...]


@dataclass(frozen=True)
class Product:
    factors: tuple["Node", ...]
    divisors: tuple["Node", ...]


Node = Point | Sum | Product | Decimal


def _constant(node: Node) -> Node:
    """A number in brackets that multiplies or divides a named point is a factor, as in `(P1)*(0.4118)`."""
    return Decimal(node.name) if isinstance(node, Point) and _BRACKETED.fullmatch(node.name) else node


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[tuple[int, str | Node]] = []
        self.at = position = 0
        text = text.rstrip()
        while position < len(text):
            token = _TOKEN.match(text, position)
            if not token or (token["point"] is not None and not token["point"].strip()):
                raise ValueError(
                    f"cannot be read from {text[position:].strip()[:20]!r}; put each point's name in brackets"
                )
            if token["point"] is not None:
                self.tokens.append((position, Point(" ".join(token["point"].split()))))
            elif token["dash"]:
                self.tokens.append((position, "-"))
            else:
                self.tokens.append((position, token["sign"] or Decimal(token["number"])))
            position = token.end()
        self.text = text

    def _take(self, signs: str) -> str | None:
        token = self.tokens[self.at][1] if self.at < len(self.tokens) else None
        if isinstance(token, str) and token in signs:
            self.at += 1
            return token
        return None

    def fault(self, cause: str) -> ValueError:
        if self.at >= len(self.tokens):
            return ValueError(f"{cause} at its end")
        return ValueError(f"{cause} before {self.text[self.tokens[self.at][0] :].strip()[:20]!r}")

    def sum(self, depth: int) -> Node:
        if depth > DEEPEST:
            raise ValueError(f"has brackets more than {DEEPEST} deep")
        terms = []
        sign: str | None = self._take("+-") or "+"
        while sign:
            terms.append((1 if sign == "+" else -1, self._product(depth)))
            sign = self._take("+-")
        return Sum(tuple(terms))

    def _product(self, depth: int) -> Node:
        factors, divisors = [self._operand(depth)], list[Node]()
        while sign := self._take("*/"):
            (factors if sign == "*" else divisors).append(self._operand(depth))
        if len(factors) + len(divisors) == 1:
            return factors[0]
        if any(not _BRACKETED.fullmatch(name) for part in factors + divisors for name in points_of(part)):
            factors, divisors = list(map(_constant, factors)), list(map(_constant, divisors))
        if any(isinstance(divisor, Decimal) and not divisor for divisor in divisors):
            raise ValueError("divides by zero")
        return Product(tuple(factors), tuple(divisors))

    def _operand(self, depth: int) -> Node:
        if self._take("("):
            inner = self.sum(depth + 1)
            if not self._take(")"):
                raise self.fault("lacks an operator or a closing bracket")
            return inner
        token = self.tokens[self.at][1] if self.at < len(self.tokens) else ""
        if isinstance(token, str):
            raise self.fault("lacks a point or a number")
        self.at += 1
        return token


@lru_cache(maxsize=10_000)
def parse(text: str) -> Node:
    """Raises ValueError with words that follow "the formula"."""
    if len(text) > LONGEST:
        raise ValueError(f"is longer than {LONGEST:,} characters")
    parser = _Parser(text)
    tree = parser.sum(0)
    if parser.at < len(parser.tokens):
        raise parser.fault("lacks an operator")
    # A retired point is given the formula 0.
    if not points_of(tree) and tree != Sum(((1, Decimal(0)),)):
        raise ValueError("names no point")
    return tree


@lru_cache(maxsize=10_000)
def named(text: str) -> frozenset[str]:
    """The points, metered or computed, that a formula names."""
    return frozenset(points_of(parse(text)))


def points_of(node: Node) -> set[str]:
    if isinstance(node, Decimal):
        return set()
    if isinstance(node, Point):
        return {node.name}
    parts = [term for _, term in node.terms] if isinstance(node, Sum) else [*node.factors, *node.divisors]
    return set().union(*map(points_of, parts))


def bracketed_numbers(text: str) -> set[str]:
    """The numbers in brackets that were read as factors, and not as the names of points."""
    return {one.strip() for one in re.findall(r"\(([\d. ]+)\)", text)} - named(text)


def written(node: Node) -> str:
    """The text of a formula, which parses to the same value."""
    if isinstance(node, Decimal):
        return f"{node:f}" if node >= 0 else f"({node:f})"
    if isinstance(node, Point):
        return f"({node.name})"

    def inner(part: Node) -> str:
        return f"({written(part)})" if isinstance(part, Sum) else written(part)

    if isinstance(node, Sum):
        return " ".join(f"{'+' if sign > 0 else '-'} {inner(term)}" for sign, term in node.terms).removeprefix("+ ")
    return "*".join(map(inner, node.factors)) + "".join(f"/{inner(divisor)}" for divisor in node.divisors)


def _bounded(product: Fixed, present: Mask) -> tuple[Fixed, Mask]:
    if product.scale > _MOST_PLACES:
        product = product.round(_MOST_PLACES)
    if product.units.dtype != object:
        return product, present
    sane = abs(product) < _LARGEST
    return where(sane, product, 0), present & sane


def evaluate(node: Node, point: Callable[[str], Series]) -> Series:
    """A block is missing where any point is, and where a divisor is zero."""
    if isinstance(node, Decimal):
        return Series(Fixed.of(node), np.array(True))
    if isinstance(node, Point):
        return point(node.name)
    if isinstance(node, Sum):
        if len(node.terms) == 1 and node.terms[0][0] == 1:
            return evaluate(node.terms[0][1], point)
        parts = [evaluate(term, point) for _, term in node.terms]
        total = signed_sum([sign for sign, _ in node.terms], [part.values for part in parts])
        return Series(total, reduce(np.logical_and, [part.present for part in parts]))
    top, bottom, present = Fixed(1), Fixed(1), np.array(True)
    for factor in node.factors:
        part = evaluate(factor, point)
        top, present = _bounded(top * part.values, present & part.present)
    for divisor in node.divisors:
        part = evaluate(divisor, point)
        bottom, present = _bounded(bottom * part.values, present & part.present)
    if not node.divisors:
        return Series(top, present)
    defined = ~bottom.equals(0)
    return Series(top.divide(where(defined, bottom, 1), QUOTIENT_PLACES), present & defined)


def weights(
    node: Node, of_point: Callable[[str], dict[str, Fraction]], size: Callable[[Node], Fraction]
) -> dict[str, Fraction]:
    """The signed factor with which each metered point enters a formula.

    In a product the first factor that names a point is the quantity, and the rest are a ratio, valued by `size`:
    `(A)*(B)/(C)` gives A the factor B/C. Raises ZeroDivisionError.
    """
    if isinstance(node, Decimal):
        return {}
    if isinstance(node, Point):
        return of_point(node.name)
    if isinstance(node, Sum):
        total: dict[str, Fraction] = {}
        for sign, term in node.terms:
            for point, weight in weights(term, of_point, size).items():
                signed = weight if sign > 0 else -weight
                total[point] = total[point] + signed if point in total else signed
        return total
    at = next((index for index, factor in enumerate(node.factors) if points_of(factor)), None)
    if at is None:
        return {}
    ratio = Fraction(1)
    for factor in node.factors[:at] + node.factors[at + 1 :]:
        ratio *= size(factor)
    for divisor in node.divisors:
        ratio /= size(divisor)
    return {point: weight * ratio for point, weight in weights(node.factors[at], of_point, size).items()}
