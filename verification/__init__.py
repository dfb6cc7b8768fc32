"""The numbers: cells, runnable models, studies of their errors, and the regime checker."""

from verification.errors import InputError, SolverFailure

__all__ = ["InputError", "SolverFailure"]
