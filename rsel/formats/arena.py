"""Recognises and refuses Arena's text report, which holds no table of replications."""

from __future__ import annotations

import re

from rsel.errors import DataError
from rsel.formats.format import File, Format

_HEADING = re.compile(
    r"^ *(Summary for Replication \d+ of \d+|Output Summary for \d+ Replications"
    r"|TALLY VARIABLES|DISCRETE-CHANGE VARIABLES) *$",
    re.MULTILINE,
)


def _refuse(file: File) -> None:
    if heading := _HEADING.search(file.text, 0, 10_000):
        line = file.text.count("\n", 0, heading.start()) + 1
        raise DataError(
            f"{file.label}, line {line}: this is an Arena text report, not a table of data. Export "
            "a CSV file with a row for each replication of each system: a ReadWrite module can "
            "write the scenario, NREP and the response at the end of each replication."
        )


FORMAT = Format(read=_refuse)
