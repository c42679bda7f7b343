"""What columns and rows are usually called."""

from __future__ import annotations

import re
from collections.abc import Sequence

SYSTEM = (
    "system", "scenario", "design", "policy", "alternative", "configuration", "config",
    "treatment", "variant", "strategy", "instance",
)  # fmt: skip
# In order of preference: Mesa has RunId, iteration and seed, and iteration is the replication.
REPLICATION = (
    "replication", "rep", "replicate", "repetition", "iteration", "iter", "trial", "run",
    "observation", "obs", "seed", "randomseed",
)  # fmt: skip
GENERIC_VALUE = ("value", "response", "output", "result")
VALUE = (*GENERIC_VALUE, "cost")
INDEX = ("", "index", "idx", "id", "row", "no", "nr", "num", "number", "unnamed0", "sample")
STEP = ("step", "tick", "timestep")
CLOCK = (*STEP, "time", "t", "simtime", "clock", "day", "period")
SUMMARY = (
    "mean", "means", "average", "avg", "total", "totals", "sum", "grandtotal", "subtotal",
    "overall", "summary", "median", "min", "max", "minimum", "maximum", "sd", "std", "stdev",
    "stddev", "standarddeviation", "var", "variance", "se", "stderr", "count", "halfwidth",
    "mittelwert", "summe", "moyenne",
)  # fmt: skip
MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-", ".", "?", "<na>"))

_SUFFIX = re.compile(r"(?<=.{3})(name|number|num|no|nr|id|index)$")


def plain(name: str) -> str:
    """'[Run Number]' is 'runnumber'."""
    return re.sub(r"[\W_]+", "", name.casefold())


def is_called(name: str, usual: Sequence[str]) -> bool:
    return plain(name) in usual or _SUFFIX.sub("", plain(name)) in usual


def columns_called(header: Sequence[str], usual: Sequence[str]) -> list[int]:
    """Their positions, the most preferred name first."""
    found = [i for i, name in enumerate(header) if is_called(name, usual)]
    return sorted(found, key=lambda i: [is_called(header[i], [one]) for one in usual].index(True))


def is_summary(label: str) -> bool:
    return plain(label) in SUMMARY
