"""The text of a user's file, however their editor saved it."""

import codecs

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero byte of a first ASCII letter."""
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    return None if b"\0" not in data[:2] else "utf-16-be" if data[0] == 0 else "utf-16-le"


def decoded(data: bytes, any_code_page: bool = True) -> str | None:
    """With plain newlines; None if this is no text. A wrong code page cannot garble a digit."""
    marked = marked_encoding(data)
    guesses = ["cp1252", "latin-1"] if any_code_page and marked in (None, "utf-8-sig") else []
    for encoding in (marked or "utf-8", *guesses):
        try:
            text = data.removeprefix(codecs.BOM_UTF8).decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\r" in text:
            # Python's csv module ends its lines with \r\r\n on Windows, unless it is told not to.
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return None if "\0" in text else text.rstrip("\x1a")
    return None


def without_mark(data: bytes) -> bytes:
    """For a library's own reader: in plain UTF-8, if a Windows editor has saved the file."""
    text = decoded(data) if marked_encoding(data) else None
    return data if text is None else text.encode()
