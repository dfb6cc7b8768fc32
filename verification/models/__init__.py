"""Reduced models for PyBaMM, the reference, and the running of both."""
