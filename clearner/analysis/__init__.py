"""`estimate`: one table to a Result, with its diagnostics and notes."""

from clearner.analysis.estimation import Analysis, estimate

__all__ = ["Analysis", "estimate"]
