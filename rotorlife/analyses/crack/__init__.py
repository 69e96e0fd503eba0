"""[crack]: stress intensity, and the life of a growing crack."""

from rotorlife.analyses.crack.analysis import CrackAnalysis

__all__ = ["CrackAnalysis"]
