"""From a stream to plain text: decompression, the size limit, encodings, line ends and spaces."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import math
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import IO, Any

from .errors import FileError

SIZE_LIMIT = 2e9
#: The bytes that a reader takes at once. Its work on them should fit the processor's cache.
BLOCK = 1 << 17
#: What `decoded` leaves in place of bytes that are not UTF-8. They are harmless in a comment.
UNDECODED = re.compile("[\udc80-\udcff]")

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
# Content up to this share of the size limit is unpacked once. More is measured first, and not kept.
_TRUSTED_SHARE = 1 / 16
_DECLARATION = re.compile(rb"[*\\] *ENCODING=([\w-]+)")  # as CPLEX writes it
# UTF-32 is first, since its little-endian mark starts with that of UTF-16.
_WIDE_ENCODINGS = "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"
# With space, CR and LF, these are all the characters at which `str.split` splits.
_ASCII_SPACES = b"\t\v\f\x1c\x1d\x1e\x1f"
_WIDE_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_HEXADECIMAL = re.compile(rb"[+-]?0x([\da-f]++\.?[\da-f]*+|\.[\da-f]++)(p[+-]?\d++)?", re.IGNORECASE)
_FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")  # as in 1.5D+03
_CHUNK = 1 << 18
_NAME_BYTES_AT_ONCE = 1 << 15


def read_text(stream: IO[bytes], encoding: str | None, size_limit: float) -> bytearray:
    """The content in UTF-8, with space and LF as its only white space."""
    with suppress(OSError, AttributeError):  # not every stream is a file
        _check_size(os.fstat(stream.fileno()).st_size, size_limit)
    text = _gathered(_chunks(stream, size_limit))
    text = _decompressed(text, size_limit)
    text = _as_utf8(text, encoding)
    if b"\0" in text:
        raise FileError("this is binary data, not an MPS or LP file")
    if text.startswith(codecs.BOM_UTF8):
        del text[: len(codecs.BOM_UTF8)]
    while text.endswith(b"\x1a"):  # DOS tools end a file with Ctrl-Z.
        text.pop()
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
        text = text.replace(b"\r", b"\n")
    if any(space in text for space in _ASCII_SPACES):
        text = text.translate(bytes.maketrans(_ASCII_SPACES, b" " * len(_ASCII_SPACES)))
    if not text.isascii():
        for space in map(str.encode, _WIDE_SPACES):
            if space[0] in text and space in text:
                text = text.replace(space, b" ")
    return text


def decoded(text: bytes | bytearray) -> str:
    return text.decode("utf-8", "surrogateescape")


def split_names(joined: bytes | bytearray) -> tuple[str, ...]:
    """Each name is followed by a line end. Pieces keep the passing copies small."""

    def pieces() -> Iterator[list[str]]:
        start = 0
        while start < len(joined):
            end = joined.index(b"\n", min(start + _NAME_BYTES_AT_ONCE, len(joined) - 1))
            yield decoded(joined[start:end]).split("\n")
            start = end + 1

    return tuple(chain.from_iterable(pieces()))


def number_in(word: bytes) -> float:
    """NaN if the word is not a number."""
    if b"_" in word:  # `float` would take 1_0
        return math.nan
    try:
        return float(word.translate(_FORTRAN_EXPONENTS))
    except ValueError:
        if not _HEXADECIMAL.fullmatch(word):
            return math.nan
    try:
        return float.fromhex(word.decode())
    except OverflowError:
        return -math.inf if word.startswith(b"-") else math.inf


def line_at(text: bytes | bytearray, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


def _check_size(size: int, size_limit: float) -> None:
    if size > size_limit:
        raise FileError(
            f"the content is larger than the size limit of {size_limit:,.0f} bytes; "
            "raise size_limit (--size-limit) if that is expected"
        )


def _chunks(stream: IO[bytes], size_limit: float) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        _check_size(size, size_limit)
        yield chunk


def _gathered(chunks: Iterator[bytes], enough: float = math.inf) -> bytearray:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > enough:
            break
    return data


def _decompressed(data: bytearray, size_limit: float) -> bytearray:
    if data.startswith(b"PK\x03\x04"):
        raise FileError("this is a zip archive or a spreadsheet, not an MPS or LP file")
    opener = next((opener for magic, opener in _COMPRESSIONS.items() if data.startswith(magic)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as file:
            chunks = _chunks(file, size_limit)
            content = _gathered(chunks, enough=_TRUSTED_SHARE * size_limit)
            size_of_rest = sum(map(len, chunks))
            if size_of_rest:
                file.seek(len(content))
                for chunk in _chunks(file, size_limit):
                    content += chunk
            return content
    except EOFError:
        raise FileError("the compressed data end early, so the file has been cut off") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise FileError(f"the compressed data are damaged ({error})") from None


def _as_utf8(data: bytearray, encoding: str | None) -> bytearray:
    encoding = _evident_encoding(data) or encoding or _declared_encoding(data)
    if not encoding:
        return data
    try:
        text = data.decode(encoding)
        data.clear()
        return bytearray(text, "utf-8")
    except UnicodeDecodeError as error:
        raise FileError(f"byte {error.start} is not valid {encoding}: {error.reason}") from None
    except (LookupError, UnicodeError):
        raise FileError(f"unknown encoding {encoding!r}") from None


def _evident_encoding(data: bytearray) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes within the first two characters."""
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for encoding in _WIDE_ENCODINGS:
        start = data[:8].decode(encoding, "replace")[:2]
        if start.startswith("\ufeff") or re.fullmatch(r"[\t-~]{2}", start):
            return encoding
    return None


def _declared_encoding(data: bytearray) -> str | None:
    """An editor that saves as UTF-8 leaves the declaration behind, so UTF-8 has the first try."""
    declared = _DECLARATION.match(data)
    if declared and not data.isascii() and UNDECODED.search(decoded(data)):
        return declared[1].decode()
    return None
