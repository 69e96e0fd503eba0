"""Results that show themselves in a notebook."""

import sys
from typing import Any, Protocol

from rotorlife.report.content import Figure, Headline, Section
from rotorlife.report.stress_field import StressField
from rotorlife.results import with_rows_listed


class Run(Protocol):
    """What is shown of a finished run."""

    @property
    def results(self) -> dict[str, Any]: ...

    @property
    def headlines(self) -> list[Headline]: ...

    @property
    def stress_field(self) -> StressField | None: ...


class Results(dict[str, Any]):
    """What results.json holds. It copies and pickles as a plain dictionary."""

    def __init__(self, run: Run) -> None:
        super().__init__(with_rows_listed(run.results))
        self._headlines = run.headlines
        # A script that keeps thousands of results must not keep their meshes.
        self._field = run.stress_field if "IPython" in sys.modules else None

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _repr_html_(self) -> str:
        from rotorlife.report.field_plots import contour_plot
        from rotorlife.report.page import page

        figures = (
            [Section("Stress", [Figure(contour_plot(self._field), "")])] if self._field else []
        )
        return page(self["title"], self._headlines, figures, self["warnings"], {}, "notebook.html")
