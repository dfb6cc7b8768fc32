"""Spectral elements across the cell, the sites of its particles, and shells of a battery."""

from tspme.models.discretisation import sites  # noqa: F401  A saved model may need its rules.
