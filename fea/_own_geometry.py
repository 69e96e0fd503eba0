"""Imported first, so that a user's own geometry.py gives an error that says so."""

import importlib.util
from pathlib import Path

_ours = (Path(__file__).parent.with_name("geometry") / "__init__.py").resolve()
_found = getattr(importlib.util.find_spec("geometry"), "origin", None)
if _found and Path(_found).resolve() != _ours:
    raise ImportError(
        f"{_found} hides the package 'geometry' that fea needs. Rename it, or run from another "
        "folder.",
        name="geometry",
    )
