"""What a plot or a report needs besides the result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rsel.common.arrays import Floats
from rsel.procedures.round_status import RoundStatus
from rsel.results import Summary


@dataclass(frozen=True)
class PlotData:
    """Extra data for drawing. `costs` maps a delta to the replications that it would take."""

    settings: Mapping[str, Any]
    checksums: Mapping[str, str]
    observations: Mapping[str, Floats]
    costs: Mapping[float, float]
    history: Sequence[RoundStatus] = ()
    # Every response of a run that selected by one of them.
    responses: Summary | None = None
