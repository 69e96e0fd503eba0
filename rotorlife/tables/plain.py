"""A compiled reader for the long files of a data logger: rows of plain numbers and nothing else."""

import numpy as np
from numpy.typing import NDArray

from life.kernels import compiled

Floats = NDArray[np.float64]
_NEWLINE, _SPACE, _PLUS, _MINUS, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"\n +-09eE"
# Up to these, the digits and the power of ten are exact, so one division rounds correctly.
_MOST_DIGITS, _POWERS = 2**53, np.array([float(10**n) for n in range(23)])


def plain_column(
    chunk: bytes, delimiter: str, decimal: str, width: int, index: int
) -> Floats | None:
    """One column of a table `width` wide. None unless every cell of every row is a plain number."""
    text = np.frombuffer(chunk + b"\n", dtype=np.uint8)
    values = np.empty(np.count_nonzero(text == _NEWLINE))
    is_plain = compiled(_parse)(text, ord(delimiter), ord(decimal), width, index, values)
    return values if is_plain else None


def _parse(
    text: NDArray[np.uint8], delimiter: int, decimal: int, width: int, index: int, values: Floats
) -> bool:
    """The text ends with a newline, at which every inner loop stops."""
    at = 0
    for row in range(len(values)):
        for column in range(width):
            while text[at] == _SPACE:
                at += 1
            sign = -1.0 if text[at] == _MINUS else 1.0
            at += int(text[at] == _MINUS or text[at] == _PLUS)
            digits = count = power = 0
            in_fraction = False
            while _ZERO <= text[at] <= _NINE or (text[at] == decimal and not in_fraction):
                if text[at] == decimal:
                    in_fraction = True
                else:
                    digits = min(10 * digits + int(text[at]) - _ZERO, _MOST_DIGITS + 1)
                    count, power = count + 1, power - int(in_fraction)
                at += 1
            if count and (text[at] == _LOWER_E or text[at] == _UPPER_E):
                way = -1 if text[at + 1] == _MINUS else 1
                at += 1 + int(text[at + 1] == _MINUS or text[at + 1] == _PLUS)
                exponent = count = 0
                while _ZERO <= text[at] <= _NINE:
                    exponent, count = min(10 * exponent + int(text[at]) - _ZERO, 9999), count + 1
                    at += 1
                power += way * exponent
            if not count or text[at] != (delimiter if column < width - 1 else _NEWLINE):
                return False
            at += 1
            if column == index:
                if digits > _MOST_DIGITS or abs(power) >= len(_POWERS):
                    return False
                size = digits / _POWERS[-power] if power < 0 else digits * _POWERS[power]
                values[row] = sign * size
    return True
