"""Ranking and selection for simulation: which design is best, and how sure can you be?

Only the names in `__all__` are public. The submodules may change in any release.
"""

from rsel.api import analyze, evaluate, plan, run, summary
from rsel.common.version import __version__
from rsel.errors import DataError, MoreDataNeeded, RselError, SimulatorError, SpecError
from rsel.results import Analysis, Evaluation, Plan, Summary

__all__ = [
    "Analysis",
    "DataError",
    "Evaluation",
    "MoreDataNeeded",
    "Plan",
    "RselError",
    "SimulatorError",
    "SpecError",
    "Summary",
    "__version__",
    "analyze",
    "evaluate",
    "plan",
    "run",
    "summary",
]
