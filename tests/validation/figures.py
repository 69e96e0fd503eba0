"""Comparing a result with a figure as the docs print it."""

from decimal import Decimal


def assert_quoted(value, printed, error=0.0):
    """Within half the last digit of the `printed` text, plus the result's absolute `error`."""
    __tracebackhide__ = True
    figure = Decimal(printed.replace(",", ""))
    allowed = 0.5 * 10.0 ** figure.as_tuple().exponent + abs(error)
    assert abs(value - float(figure)) <= allowed, f"{value:.6g} is not {printed} ± {allowed:.2g}"


def assert_result(table, key, printed):
    """For a table of results whose `error` is relative."""
    __tracebackhide__ = True
    assert_quoted(table[key], printed, table[key] * table["error"])


def assert_change(new, old, key, printed):
    """From one table of results to another, in per cent."""
    __tracebackhide__ = True
    ratio = new[key] / old[key]
    assert_quoted(100 * (ratio - 1), printed, 100 * ratio * (new["error"] + old["error"]))
