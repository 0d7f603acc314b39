"""Finds the encoding of a text file."""

import codecs
import re

from common.errors import InputError
from common.tables.options import question
from common.tables.sources import File

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has an accent here and there. A run of them, or a UTF-8 letter, shows another encoding.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]")


def _unicode_encoding(content: bytes) -> str | None:
    head = content[:2000]
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _legacy(file: File, encoding: str) -> str:
    if not encoding and (odd := _NOT_WESTERN.search(file.content)):
        line = file.content.count(b"\n", 0, odd.start()) + 1
        cause = (
            "the text is neither UTF-8 nor Windows-1252, or mixes the two. Save it as CSV UTF-8, or name its encoding."
        )
        raise question("encoding", f"{file.name}, line {line}: {cause}")
    try:
        return file.content.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f"{encoding!r} is not the name of an encoding.", field="encoding") from None


def as_utf8(file: File, encoding: str = "") -> bytes:
    """The file's text in UTF-8, from UTF-8, UTF-16, UTF-32, Windows-1252 or the encoding named."""
    content = file.content
    try:
        if wide := _unicode_encoding(content):
            content = content.decode(wide).encode()
        elif b"\0" not in content and not content.isascii():
            try:
                content.decode()
            except UnicodeDecodeError:
                content = _legacy(file, encoding).encode()
    except UnicodeError as error:
        raise InputError(f"{file.name}: this is not text in a known encoding. Save it as CSV UTF-8.") from error
    if (at := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, at) + 1
        raise InputError(f"{file.name}, line {line}: a NUL byte. The file is damaged, or is neither text nor Excel.")
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def with_plain_line_ends(content: bytes) -> bytes:
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content
