"""Solving again, more finely, until the asked quantities meet their tolerances."""
