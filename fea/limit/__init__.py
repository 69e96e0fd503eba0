"""Limit analysis: a lower and an upper bound on the collapse load of a perfectly plastic body."""
