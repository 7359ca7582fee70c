"""The one place where users' text files are decoded."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sensor_nodes.errors import InputError

MAX_TEXT_BYTES = 32 * 2**20
MAX_LINE_CHARS = 2**16
_SNIFF_BYTES = 4096
_WESTERN = "fall_detect.western"
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Joined files hold marks in the middle, DOS ends a file with Ctrl-Z, and a power cut leaves NULs.
_INVISIBLE = "\ufeff\x1a\x00"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def open_bytes(path: Path) -> BinaryIO:
    """Open a user's file, or say why not."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save it to a file first.")
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def read_text(path: Path, *, code_page: str | None = None) -> str:
    """A whole file, with `\\n` for every line end.

    UTF-8, UTF-16 and UTF-32 are recognised. Other bytes are read as Windows-1252, unless
    `code_page` names the encoding.
    """
    with _open_text(path, code_page) as file:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise InputError(
                f"{path} is larger than {MAX_TEXT_BYTES >> 20} MB, the limit for settings and "
                "indexes. Check that it is the right file."
            )
        return file.read().replace("\ufeff", "").rstrip(_INVISIBLE)


def read_lines(path: Path) -> Iterator[str]:
    """Each line in turn, in bounded memory. Only the last can lack its `\\n`."""
    with _open_text(path, None) as file:
        number = 0
        while line := file.readline(MAX_LINE_CHARS + 1):
            number += 1
            if len(line) > MAX_LINE_CHARS and line.strip(_INVISIBLE):
                raise InputError(
                    f"{path}, line {number}, is longer than {MAX_LINE_CHARS:,} characters, the "
                    "limit. Save it with one sample a row and one channel a column."
                )
            yield line.strip(_INVISIBLE)


def _open_text(path: Path, code_page: str | None) -> io.TextIOWrapper:
    file = open_bytes(path)
    head = file.read(_SNIFF_BYTES)
    file.seek(0)
    encoding = _wide_encoding(head)
    if encoding is None and b"\x00" in head.rstrip(b"\x00"):
        file.close()
        raise InputError(
            f"{path} is neither text nor a known format. Check that it is the right file."
        )
    if encoding := encoding or code_page:
        return io.TextIOWrapper(file, encoding, "replace")
    return io.TextIOWrapper(file, "utf-8", _WESTERN)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of digits and Latin letters.
    head = head.rstrip(b"\x00")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
