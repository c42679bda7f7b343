"""Stops in reading data, and the settings that might get past them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rsel.errors import DataError


@dataclass(frozen=True)
class Fix:
    """Keys of the spec that may get past a stop. It is shown only after it has been tried."""

    # When it is the right thing to do, as in "each file is a system". It may be empty.
    condition: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    # What trying it gave, as in "3 systems × 15".
    gives: str = ""
    # Whether it needs `rsel summary`, in place of the command that stopped.
    is_summary: bool = False
    # Whether every system that it gave is constant.
    is_constant: bool = False
    # The parameters that what it gave has pooled.
    pooled: tuple[str, ...] = ()
    # Once a fix works, none of a lower rank is tried.
    rank: int = 0

    @property
    def columns(self) -> list[str]:
        """The columns that it names as the system or the replication."""
        return [*self.keys.get("system", ()), self.keys.get("replication", "")]

    @property
    def flags(self) -> list[str]:
        words: list[str] = []
        for key, value in self.keys.items():
            name = key.replace("_", "-")
            if isinstance(value, bool):
                words.append(f"--{name}" if value else f"--no-{name}")
            else:
                values = value if isinstance(value, tuple) else [value]
                words += [word for each in values for word in (f"--{name}", str(each))]
        return words


EACH_FILE = Fix("each file is a system", {"file_is": "system"})
EACH_COLUMN = Fix("each column is a system", {"layout": "wide"})
LAST_STEP = Fix("you want the end of each run", {"last_step": True})
RUN_MEANS = Fix("you want the mean of each run's rows", {"mean_per_run": True})


class ReadingStopped(DataError):
    """The data cannot be read with these settings. `cause` is the message without any advice."""

    def __init__(self, message: str, fixes: Iterable[Fix] = ()) -> None:
        super().__init__(message)
        self.cause, self.fixes = message, tuple(fixes)
        # The proposed reading, as lines to show.
        self.reading: Sequence[str] = ()


class UnclearColumns(ReadingStopped):
    """The file is sound, but the user must say which columns to use."""


class NoReplications(ReadingStopped):
    """The rows are means, or the steps of a run."""
