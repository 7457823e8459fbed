"""The one place where a user's file becomes text: compression, encoding and line endings."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from pathlib import Path

from qdtheory.errors import InputError, option

MAX_BYTES = 128 * 2**20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_LINE_END = re.compile(r"\r\r?\n|[\r\u2028\u2029]")


class UnknownEncodingError(InputError):
    """The file is in some legacy code page, and nothing in it says which."""


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None, max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, unpacked, with "\\n" as the only line ending.

    A byte-order mark wins over ``encoding``. Without either, the file is UTF-8, UTF-16, or XML that declares
    its encoding; anything else raises UnknownEncodingError. ``max_bytes`` limits the unpacked size.
    """
    data = _read_bytes(Path(path), max_bytes)
    if data.startswith(b"PK\x03\x04") or data[257:263] in (b"ustar\x00", b"ustar "):
        raise InputError(f"{path} is an archive or a workbook, not text; unpack it or save it as text")
    text = _decode(data, path, encoding)
    # A mark also appears in the middle where files were joined, and DOS tools end a file with Ctrl-Z.
    text = (
        (text if text.isascii() and "\r" not in text else _LINE_END.sub("\n", text))
        .replace("\ufeff", "")
        .rstrip("\x1a")
    )
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}, line {line}: binary data (byte {ord(control[0]):#04x}), not text")
    return text


def read_any_text(
    path: str | os.PathLike[str], *, encoding: str | None = None, max_bytes: int = MAX_BYTES
) -> tuple[str, list[str]]:
    """The text and notes on it. Digits and separators are the same in all one-byte code pages, so any will do."""
    try:
        return read_text(path, encoding=encoding, max_bytes=max_bytes), []
    except UnknownEncodingError:
        text = read_text(path, encoding="latin-1", max_bytes=max_bytes).translate(_WINDOWS)
    reading = "Western Windows text (cp1252, which extends Latin-1)"
    return text, [f"the file is not UTF-8 and was read as {reading}; {option('encoding')} names another encoding"]


def first_bytes(path: Path, count: int = 512) -> bytes:
    """Nothing is taken from a pipe, which can be read only once."""
    return _stored(path, count) if path.is_file() else b""


def _stored(path: Path, count: int) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    data = _stored(path, max_bytes + 1)
    if len(data) <= max_bytes:
        try:
            data = _unpacked(data).read(max_bytes + 1)
        except EOFError:
            raise InputError(f"{path} is truncated: the compressed data end early") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"{path} holds damaged compressed data: {error}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes (unpacked)")
    return data


def _unpacked(data: bytes) -> io.BufferedIOBase:
    stream = io.BytesIO(data)
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=stream)
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.BZ2File(stream)
    if data.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(stream)
    return stream


def _decode(data: bytes, path: str | os.PathLike[str], encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data) or _declared_encoding(data)
    try:
        return data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = len(_LINE_END.sub("\n", data[: error.start].decode(known or "utf-8", "replace")).split("\n"))
        where = f"{path}, line {line}"
        if error.reason in ("truncated data", "unexpected end of data") and known:
            raise InputError(f"{where}: the file is truncated in the middle of a character") from None
        if known:
            raise InputError(f"{where}: byte {data[error.start]:#04x} is not valid {known}") from None
        if _CONTROL.search(data.decode("latin-1")):
            raise InputError(f"{path} holds binary data, not text") from None
        raise UnknownEncodingError(
            f"{where}: byte {data[error.start]:#04x} is not UTF-8; name the file's encoding, "
            f"such as {option('encoding', 'cp1252')} for Western Windows"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"cannot read {path}: {known!r} is not a text encoding") from None


def _wide_encoding(data: bytes) -> str | None:
    """Without a mark, UTF-16 and UTF-32 show in the zero bytes of their digits and separators."""
    head = data[:4096]
    if 0 not in head:
        return None
    if not any(head[2::4]) and not any(head[3::4]) and any(head[0::4]):
        return "utf-32-le"
    if not any(head[0::4]) and not any(head[1::4]) and any(head[3::4]):
        return "utf-32-be"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 8 or min(even, odd) > max(even, odd) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _declared_encoding(data: bytes) -> str | None:
    declared = _XML_ENCODING.match(data[:200])
    # A declaration that can be read as ASCII and says UTF-16 is left over from before a conversion.
    if declared is None or declared[1].lower().startswith(b"utf"):
        return None
    return declared[1].decode()
