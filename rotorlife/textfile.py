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


def read_text(path: Path, largest_megabytes: int) -> str:
    """The text, with plain newlines."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(str(path), "this is not a file")
        if path.stat().st_size > largest_megabytes * 10**6:
            raise InputError(
                str(path), f"the file is too large; the limit is {largest_megabytes} MB"
            )
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(str(path), f"the file cannot be read: {reason}") from None
    text = _decoded(data)
    if text is None or "\0" in text:
        raise InputError(str(path), "this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decoded(data: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    # A wrong code page can only garble names and comments: digits are the same in all of them.
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
