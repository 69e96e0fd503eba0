"""Meshed cracks: their stress intensity, for each load or each step of a contact."""
