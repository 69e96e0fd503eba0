import io
import logging
import time

import pytest

from rotorlife import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_stage_shows_on_a_terminal_alone(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "AFTER", 0.0)
    with progress.shown("reading"):
        logging.getLogger("rotorlife.stage").debug("[contact]")
        logging.getLogger("fea.refinement").debug("refining the peak")
        for _ in range(200 if terminal else 2):
            if "[contact]: refining the peak" not in stream.getvalue():
                time.sleep(0.05)
    text = stream.getvalue()
    assert (
        ("[contact]: refining the peak" in text and text.endswith("\r")) if terminal else not text
    )
