"""The forms in which data can be given."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from rsel.errors import DataError
from rsel.results import Result


class Frame(Protocol):
    @property
    def columns(self) -> Any: ...


FilePath = str | os.PathLike[str]
Data = FilePath | Sequence[FilePath] | Mapping[Any, Any] | Frame


def paths_in(data: Data | None) -> list[Path] | None:
    """The files that `data` names; None if it is in memory."""
    if isinstance(data, Result):
        raise DataError(
            "A result does not hold its replications. Run with output='results.csv', and pass "
            "that path as the data."
        )
    if isinstance(data, Mapping) or hasattr(data, "columns"):
        return None
    given = [] if data is None else [data] if isinstance(data, (str, os.PathLike)) else data
    if not isinstance(given, Sequence) or not all(isinstance(p, (str, os.PathLike)) for p in given):
        raise DataError(
            "data must be a path, a list of paths, a mapping of names to values or a data frame, "
            f"not this {type(data).__name__}."
        )
    return [Path(path) for path in given]
