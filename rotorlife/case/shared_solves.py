"""Remembering the last few finite-element solves, for designs that differ only after them."""

import hashlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

Solved = TypeVar("Solved")


class SharedSolves:
    """A solve is known by all of its arguments, so no change to a case can reuse a wrong one."""

    def __init__(self, capacity: int = 0) -> None:
        self.capacity = capacity
        self.computed = 0
        self._kept: dict[bytes, Any] = {}

    def call(self, solver: Callable[..., Solved], *arguments: Any, **options: Any) -> Solved:
        identity = (solver.__qualname__, arguments, options)
        return self.remember(identity, lambda: solver(*arguments, **options))

    def remember(self, identity: Any, solve: Callable[[], Solved]) -> Solved:
        if not self.capacity:
            return solve()
        key = hashlib.sha256(pickle.dumps(identity)).digest()
        if key not in self._kept:
            self.computed += 1
            self._kept[key] = solve()
        self._kept[key] = found = self._kept.pop(key)
        if len(self._kept) > self.capacity:
            del self._kept[next(iter(self._kept))]
        return found
