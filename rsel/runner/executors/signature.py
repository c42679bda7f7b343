"""Which keywords a simulator function accepts."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from typing import Any

from rsel.runner.executors.protocol import Job
from rsel.runner.executors.simulators import named_function


def accepted_keywords(function: Callable[..., Any], names: list[str]) -> list[str]:
    """Those of these names that it takes. A compiled function may not say, and gets none."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return names
    by_keyword = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    taken = {each.name for each in parameters if each.kind in by_keyword}
    return [name for name in names if name in taken]


def of_named_function(
    seed: int, target: str, code: bytes | None, names: list[str]
) -> dict[str, bool]:
    """Runs in a worker as if it were a simulator, with a response of 1 for each name taken."""
    accepted = accepted_keywords(named_function(Job(os.getcwd(), target=target, code=code)), names)
    return {name: name in accepted for name in names}
