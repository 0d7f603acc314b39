"""Turns a calculation's dataclasses into JSON and back, exactly, so that a run can be frozen and repeated.

Fields may be dataclasses, lists, tuples, dicts, text, integers, booleans, None, Decimals, dates, Fixed arrays and
NumPy arrays of booleans or integers. A field added later needs a default, or stored runs would stop opening.
"""

import base64
import dataclasses
import json
import math
import types
import typing
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

import numpy as np

from common.calc.fixed import Fixed, peak_of

T = TypeVar("T")
_PLAIN = (str, int, types.NoneType)
_AS_THEY_ARE = frozenset({str, int, bool, types.NoneType})


def _base64(array: bytes) -> str:
    return base64.b64encode(array).decode()


def dumps(value: Any) -> bytes:
    """Encodes a value as JSON. Equal values give equal bytes, so the result can be hashed."""
    return written(encode(value))


def written(tree: Any, raw: Callable[[bytes], Any] = _base64) -> bytes:
    """Serialises an encoded tree. `raw` converts any array bytes that are still in it."""
    text = json.dumps(
        tree, sort_keys=True, separators=(",", ":"), ensure_ascii=False, check_circular=False, default=raw
    )
    return text.encode()


def loads(kind: type[T], data: bytes) -> T:
    return typing.cast(T, decode(kind, json.loads(data)))


def encode(value: Any, raw: Callable[[bytes], Any] = _base64) -> Any:
    """Converts a value to a tree that JSON can hold. `raw` converts each array's bytes, by default to base64."""
    return _encoder(value.__class__)(value, raw)


@cache
def _encoder(kind: Any) -> Callable[[Any, Callable[[bytes], Any]], Any]:
    """Looking into a type costs more than encoding its value, so it is done once for each."""
    if issubclass(kind, _PLAIN):
        return lambda value, raw: value
    if issubclass(kind, Decimal):
        return lambda value, raw: f"{value:f}"
    if issubclass(kind, date):
        return lambda value, raw: value.isoformat()
    if issubclass(kind, Fixed):
        return lambda value, raw: {"scale": value.scale, **_cells(value.units, raw)}
    if issubclass(kind, np.ndarray):
        return _cells
    if issubclass(kind, np.bool_ | np.integer):
        return lambda value, raw: value.item()
    if issubclass(kind, list | tuple):
        return lambda value, raw: [item if type(item) in _AS_THEY_ARE else encode(item, raw) for item in value]
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
        # Most fields are plain, and are spared the call.
        return lambda value, raw: {
            name: field if type(field := getattr(value, name)) in _AS_THEY_ARE else encode(field, raw) for name in names
        }
    if issubclass(kind, Mapping):
        return lambda value, raw: {
            key if type(key) is str else str(encode(key)): encode(item, raw) for key, item in value.items()
        }
    raise TypeError(f"A {kind.__name__} cannot be frozen exactly")


@cache
def _field_names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _cells(array: Any, raw: Callable[[bytes], Any]) -> dict[str, Any]:
    shape, kind = list(array.shape), array.dtype.kind
    if kind == "b":
        return {"shape": shape, "bits": raw(np.packbits(array).tobytes())}
    if kind == "O":
        return {"shape": shape, "integers": [str(cell) for cell in array.flat]}
    if kind not in "iu":
        raise TypeError(f"An array of {array.dtype} cannot be frozen exactly")
    peak = peak_of(array)
    width = 1 if peak < 2**7 else 2 if peak < 2**15 else 4 if peak < 2**31 else 8
    return {"shape": shape, "width": width, "bytes": raw(array.astype(f"<i{width}").tobytes())}


def _bytes(data: Any) -> Any:
    return base64.b64decode(data) if isinstance(data, str) else data


def _array(data: dict[str, Any]) -> Any:
    shape = data["shape"]
    if "bits" in data:
        bits = np.frombuffer(_bytes(data["bits"]), dtype=np.uint8)
        return np.unpackbits(bits, count=math.prod(shape)).astype(bool).reshape(shape)
    if "integers" in data:
        return np.array([int(cell) for cell in data["integers"]], dtype=object).reshape(shape)
    return np.frombuffer(_bytes(data["bytes"]), dtype=f"<i{data['width']}").astype(np.int64).reshape(shape)


def decode(kind: Any, data: Any) -> Any:
    return None if data is None else _decoder(kind)(data)


def _each(decoder: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return [None if item is None else decoder(item) for item in items]


@cache
def _decoder(kind: Any) -> Callable[[Any], Any]:
    """Looking into a type costs far more than building its value, so it is done once for each."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind is str or kind is bool or kind is Any or origin is typing.Literal:
        return lambda data: data
    if origin in (typing.Union, types.UnionType):
        (only,) = (argument for argument in arguments if argument is not type(None))
        return _decoder(only)
    if origin is list and arguments[0] is str:
        return list
    if origin is list or (origin is tuple and arguments[-1] is ...):
        return lambda data: origin(_each(_decoder(arguments[0]), data))
    if origin is tuple and set(arguments) == {str}:
        return tuple
    if origin is tuple:
        return lambda data: tuple(decode(own, item) for own, item in zip(arguments, data, strict=True))
    if origin in (dict, Mapping):
        return lambda data: dict(
            zip(_each(_decoder(arguments[0]), data), _each(_decoder(arguments[1]), data.values()), strict=True)
        )
    if kind is int or kind is Decimal:
        return typing.cast(Callable[[Any], Any], kind)
    if kind is Fixed:
        return lambda data: Fixed(_array(data), data["scale"])
    if kind in (date, datetime):
        return lambda data: kind.fromisoformat(data)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        field = cache(lambda name: _decoder(hints[name]))
        return lambda data: kind(**{name: None if item is None else field(name)(item) for name, item in data.items()})
    return lambda data: _array(data) if isinstance(data, dict) else kind(data)


def matches(stored: Any, value: Any, ignored: Collection[str] = ()) -> bool:
    """Whether `value` holds the same figures as the `stored` JSON tree, which an earlier release may have written.

    Numbers are compared by value, so 1.50 matches 1.5. A dataclass field is skipped if the tree does not have it,
    since it was added later, or if its name is in `ignored`.
    """
    if stored is None or value is None:
        return stored is value
    if isinstance(value, Decimal):
        return Decimal(stored) == value
    if isinstance(value, Fixed):
        return tuple(stored["shape"]) == value.shape and bool(np.all(decode(Fixed, stored).equals(value)))
    if isinstance(value, np.ndarray):
        return np.array_equal(_array(stored), value)
    if isinstance(value, list | tuple):
        return len(stored) == len(value) and all(
            matches(old, new, ignored) for old, new in zip(stored, value, strict=True)
        )
    if dataclasses.is_dataclass(value):
        names = (name for name in _field_names(value.__class__) if name in stored and name not in ignored)
        return all(matches(stored[name], getattr(value, name), ignored) for name in names)
    if isinstance(value, Mapping):
        items = {str(encode(key)): item for key, item in value.items()}
        return items.keys() == stored.keys() and all(matches(stored[key], items[key], ignored) for key in items)
    return bool(stored == encode(value))
