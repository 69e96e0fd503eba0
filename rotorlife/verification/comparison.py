"""One recomputed value beside its print, and how a table of them is shown."""

import textwrap
from dataclasses import dataclass
from decimal import Decimal

TOLERANCE = 0.005


@dataclass(frozen=True)
class Erratum:
    """A wrong print: the right value, found without the product, and the reason.

    `replayed` is what the paper's own mistake gives, which must then match the print.
    """

    right: float
    reason: str
    replayed: float | None = None


@dataclass(frozen=True)
class Comparison:
    """`printed` is text, because its last digit says how far it was rounded."""

    label: str
    printed: str
    computed: float
    erratum: Erratum | None = None
    tolerance: float = TOLERANCE

    @property
    def verdict(self) -> str:
        if self.erratum is None:
            return "ok" if self._matches_print(self.computed) else "MISS"
        explained = self.erratum.replayed is None or self._matches_print(self.erratum.replayed)
        right = abs(self.computed / self.erratum.right - 1) <= self.tolerance
        return "corrected" if explained and right else "MISS"

    def _matches_print(self, value: float) -> bool:
        rounding = 0.5 * 10.0 ** int(Decimal(self.printed).as_tuple().exponent)
        printed = float(self.printed)
        return abs(value - printed) <= max(self.tolerance * abs(printed), rounding)


def format_table(title: str, rows: list[Comparison]) -> str:
    reasons = list(dict.fromkeys(row.erratum.reason for row in rows if row.erratum))
    lines = [title, f"  {'':<38}{'printed':>13}{'computed':>13}{'difference':>12}"]
    for row in rows:
        difference = row.computed / float(row.printed) - 1
        note = f" [{reasons.index(row.erratum.reason) + 1}]" if row.erratum else ""
        lines.append(
            f"  {row.label:<38}{row.printed:>13}{row.computed:>13.6g}{difference:>+12.2%}"
            f"  {row.verdict}{note}"
        )
    for number, reason in enumerate(reasons, 1):
        lines.append(
            textwrap.fill(reason, 92, initial_indent=f"  [{number}] ", subsequent_indent=" " * 6)
        )
    return "\n".join(lines) + "\n"


def rows_of(table: str) -> list[list[str]]:
    return [line.split() for line in table.strip().splitlines()]
