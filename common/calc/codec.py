"""Turns a calculation's dataclasses into JSON and back, exactly, so that a run can be frozen and repeated.

Fields may be dataclasses, lists, tuples, dicts, text, integers, booleans, None, Decimals, dates, Fixed arrays and
NumPy arrays of booleans or integers. A field added later needs a default, or stored runs would stop opening.
"""

import base64
import dataclasses
import json
import types
import typing
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

import numpy as np

from common.calc.fixed import Fixed

T = TypeVar("T")


def dumps(value: Any) -> bytes:
    """Equal values give equal bytes, so the bytes can be hashed."""
    return json.dumps(encode(value), sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def loads(kind: type[T], data: bytes) -> T:
    return typing.cast(T, decode(kind, json.loads(data)))


def encode(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Fixed):
        return {"scale": value.scale, **encode(value.units)}
    if isinstance(value, np.ndarray):
        return {"shape": list(value.shape), **_cells(value)}
    if isinstance(value, np.bool_ | np.integer):
        return value.item()
    if isinstance(value, list | tuple):
        return [item if type(item) is str else encode(item) for item in value]
    if isinstance(value, dict):
        return {str(encode(key)): encode(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
    raise TypeError(f"A {type(value).__name__} cannot be frozen exactly")


def _cells(array: Any) -> dict[str, Any]:
    if array.dtype == bool:
        return {"bits": base64.b64encode(np.packbits(array).tobytes()).decode()}
    if array.dtype == object:
        return {"integers": [str(cell) for cell in array.flat]}
    if array.dtype.kind not in "iu":
        raise TypeError(f"An array of {array.dtype} cannot be frozen exactly")
    peak = max(int(array.max()), -int(array.min())) if array.size else 0
    width = next(width for width in (1, 2, 4, 8) if peak < 2 ** (8 * width - 1) or width == 8)
    return {"width": width, "bytes": base64.b64encode(array.astype(f"<i{width}").tobytes()).decode()}


def _array(data: dict[str, Any]) -> Any:
    shape = data["shape"]
    if "bits" in data:
        bits = np.frombuffer(base64.b64decode(data["bits"]), dtype=np.uint8)
        return np.unpackbits(bits, count=int(np.prod(shape))).astype(bool).reshape(shape)
    if "integers" in data:
        return np.array([int(cell) for cell in data["integers"]], dtype=object).reshape(shape)
    return np.frombuffer(base64.b64decode(data["bytes"]), dtype=f"<i{data['width']}").astype(np.int64).reshape(shape)


@cache
def _hints(kind: Any) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def decode(kind: Any, data: Any) -> Any:
    if data is None or kind is str or kind is bool or kind is Any:
        return data
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        (only,) = (argument for argument in arguments if argument is not type(None))
        return decode(only, data)
    if origin is typing.Literal:
        return data
    if origin is list:
        return list(data) if arguments[0] is str else [decode(arguments[0], item) for item in data]
    if origin is tuple:
        kinds = [arguments[0]] * len(data) if arguments[-1] is ... else arguments
        return tuple(decode(own, item) for own, item in zip(kinds, data, strict=True))
    if origin is dict:
        return {decode(arguments[0], key): decode(arguments[1], item) for key, item in data.items()}
    if kind is Fixed:
        return Fixed(_array(data), data["scale"])
    if kind in (date, datetime):
        return kind.fromisoformat(data)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{name: decode(hints[name], item) for name, item in data.items()})
    if isinstance(data, dict):
        return _array(data)
    return kind(data)
