"""The report of a Weibull fit."""

import math
from pathlib import Path
from typing import Any

import numpy as np

import life
from geometry.curves import Floats
from rotorlife.errors import InputError
from rotorlife.output import check_folder, writing_to
from rotorlife.report.canvas import ACCENT, MUTED, SERIES, new_chart, to_png
from rotorlife.report.content import Figure, Headline, Section, files_section, significant
from rotorlife.report.page import page
from rotorlife.results import FORMAT_VERSION, to_json

_RESULTS = "weibull.json"
_SHARES = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])


def headlines(found: dict[str, Any]) -> list[Headline]:
    def line(label: str, value: float, interval: list[float | None]) -> Headline:
        low, high = (significant(math.inf if end is None else end, 4) for end in interval)
        note = f"{low} to {high} with {100 * found['confidence']:g}% confidence"
        return Headline(label, significant(value, 4), note)

    return [
        Headline("Failures", str(found["failures"]), f"and {found['unfailed']} parts unfailed"),
        *(
            line(key.capitalize(), found[key], found[f"{key}_interval"])
            for key in ("shape", "scale")
        ),
        *(
            line(f"Life of 1 in {1 / each['probability']:,.0f}", each["life"], each["interval"])
            for each in found["percentiles"]
        ),
    ]


def _height(shares: Floats) -> Floats:
    return np.log(-np.log1p(-shares))


def probability_plot(fit: life.WeibullFit, name: str) -> bytes:
    figure, chart = new_chart(name.replace("$", r"\$"), "Share failed", 5.0)
    lives, shares = fit.plotting_positions()
    low, high = np.array([fit.percentile_interval(p) for p in _SHARES]).T.clip(1e-300, 1e300)
    line = fit.distribution.percentile(_SHARES)
    band = f"{100 * fit.confidence:g}% confidence"
    chart.set(xscale="log", xlim=(min(line[0], lives[0]) / 4, 2 * max(line[-1], fit.lives.max())))
    chart.fill_betweenx(_height(_SHARES), low, high, color=SERIES[0], alpha=0.15, lw=0, label=band)
    chart.plot(line, _height(_SHARES), color=SERIES[0], label="fit")
    chart.plot(lives, _height(shares), "o", color=ACCENT, ms=4, label="failures")
    if len(sound := fit.lives[~fit.failed]):
        chart.plot(sound, 0 * sound + _height(_SHARES)[0], "|", color=MUTED, label="unfailed")
    chart.set_yticks(_height(_SHARES), [f"{100 * share:g}%" for share in _SHARES])
    chart.legend(frameon=False, loc="upper left")
    return to_png(figure)


def write_weibull(
    folder: Path, title: str, name: str, fit: life.WeibullFit, found: dict[str, Any]
) -> None:
    caption = "A bend in the points means more than one way to fail, which one fit cannot describe."
    sections = [Section("Probability plot", [Figure(probability_plot(fit, name), caption)])]
    sections += files_section(each["summary"] for each in found["files_read"])
    inputs = {"file": title, "column": name}
    text = page(f"Weibull fit: {title}", headlines(found), sections, found["warnings"], inputs)
    check_folder(folder)
    with writing_to(folder):
        if (folder / "report.html").exists() and not (folder / _RESULTS).exists():
            raise InputError("--out", f"{folder} holds other results; give another folder")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _RESULTS).write_text(to_json({"format_version": FORMAT_VERSION} | found))
        (folder / "report.html").write_text(text, encoding="utf-8", errors="replace")
