"""Reading a user's text file, however their editor saved it."""

import codecs
from pathlib import Path

from rotorlife.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, largest_megabytes: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(str(path), "this is not a file")
        if path.stat().st_size > largest_megabytes * 10**6:
            raise InputError(
                str(path), f"the file is too large; the limit is {largest_megabytes} MB"
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(str(path), f"the file cannot be read: {reason}") from None


def read_text(path: Path, largest_megabytes: int, any_code_page: bool = False) -> str:
    """The text, with plain newlines.

    `any_code_page` suits a table: a wrong guess can only garble its header, never a digit.
    """
    text = _decoded(read_bytes(path, largest_megabytes), any_code_page)
    if text is None or "\0" in text:
        raise InputError(str(path), "this is not a text file in UTF-8 or UTF-16")
    # Python's csv module ends its lines with \r\r\n on Windows, unless it is told not to.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decoded(data: bytes, any_code_page: bool) -> str | None:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", *(["cp1252", "latin-1"] if any_code_page else [])]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
