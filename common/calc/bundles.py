"""The codec's JSON with its arrays left as raw bytes, which is several times as fast to write and to open.

A bundle is `MAGIC`, the JSON's length in 8 bytes, the JSON, and the arrays. In place of its base64 text, an array has
`{"\\u0000": [start, end]}`, counted from the end of the JSON.
"""

import json
from typing import Any, TypeVar, cast

from common.calc import codec

T = TypeVar("T")
MAGIC = b"SLDC bundle 1\n"
_START = len(MAGIC) + 8
# No user's text can hold this, so no other object has it for a key.
_AT = "\0"


def dumps(value: Any) -> bytes:
    """Encodes a value as a bundle. Equal values give equal bytes, so the result can be hashed."""
    arrays: list[bytes] = []
    size = 0

    def placed(array: bytes) -> dict[str, list[int]]:
        nonlocal size
        arrays.append(array)
        size += len(array)
        return {_AT: [size - len(array), size]}

    text = codec.written(codec.encode(value, bytes), placed)
    return b"".join([MAGIC, len(text).to_bytes(8, "little"), text, *arrays])


def _tree(bundle: bytes) -> Any:
    end = _START + int.from_bytes(bundle[len(MAGIC) : _START], "little")
    text, arrays = bundle[_START:end], memoryview(bundle)[end:]
    if json.dumps(_AT).encode() not in text:
        return json.loads(text)
    return json.loads(text, object_hook=lambda one: arrays[slice(*one[_AT])] if _AT in one else one)


def loads(kind: type[T], bundle: bytes) -> T:
    return cast(T, codec.decode(kind, _tree(bundle)))


def as_json(bundle: bytes) -> bytes:
    """Converts a bundle to the JSON that `codec.dumps` gave for the same value when it was stored."""
    return codec.written(_tree(bundle))
