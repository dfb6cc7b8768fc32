"""Reduced models for PyBaMM, the reference, and the building of both."""
