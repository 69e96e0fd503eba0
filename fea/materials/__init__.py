"""Stress from strain, at each quadrature point."""
