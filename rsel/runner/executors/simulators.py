"""Loads a simulator, and turns what its replications give into lines for rsel."""

from __future__ import annotations

import importlib
import inspect
import json
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

from rsel.runner.executors.parameter_copies import ParameterCopier
from rsel.runner.executors.pickling import unpickled_job
from rsel.runner.executors.protocol import (
    FAILED,
    LARGEST_ANSWER,
    Chunk,
    Fault,
    Job,
    TemporaryFault,
    encode_answer,
)

# Errors that come from the model or its parameters, and so recur with the same seed.
_BUGS = (
    ArithmeticError, AssertionError, AttributeError, FileNotFoundError, ImportError, LookupError,
    NameError, NotImplementedError, RecursionError, StopIteration, SyntaxError, TypeError,
    ValueError,
)  # fmt: skip


class Simulator(Protocol):
    def results(self, chunk: Chunk) -> Iterator[object]:
        """What each replication gives, as it finishes."""


class Function:
    """The simulator for a Python function."""

    def __init__(self, function: Callable[..., Any], job: Job) -> None:
        self._function, self._systems = function, job.systems
        self._callers: dict[int, Callable[[int], object]] = {}
        self.copier = ParameterCopier()

    def results(self, chunk: Chunk) -> Iterator[object]:
        callers = self._callers
        for index, seed in zip(chunk.systems, chunk.seeds, strict=True):
            if index not in callers:
                parameters = self._systems[index].parameters
                callers[index] = self.copier.caller(self._function, parameters)
            yield callers[index](seed)


def load(job: Job, scratch: str) -> Simulator:
    """Loads the job's simulator in a worker, whose own temporary folder is `scratch`."""
    if job.command:
        from rsel.runner.programs.program import Program

        return Program(unpickled_job(job), scratch)
    if not job.function:
        sys.path[:] = [job.folder, *sys.path, *job.module_paths]
    # The model comes first, since a parameter may be of one of its classes.
    named = named_function(job) if job.is_named else None
    job = unpickled_job(job)
    function = named or job.function
    assert function
    return Function(function, job)


def answers(simulator: Simulator, chunk: Chunk, needed: tuple[str, ...]) -> Iterator[str]:
    """A line for each replication, ending at the first failure."""
    try:
        for answer in simulator.results(chunk):
            is_plain = type(answer) is float and abs(answer) <= LARGEST_ANSWER
            yield repr(answer) if is_plain else encode_answer(answer, needed)
    except (Exception, SystemExit) as error:
        yield failure_line(error)


def failure_line(error: BaseException) -> str:
    if isinstance(error, Fault):
        return FAILED + json.dumps([str(error), not isinstance(error, TemporaryFault)])
    if isinstance(error.__cause__, StopIteration):
        # Python wraps it on its way through a generator.
        error = error.__cause__
    frames = [
        f"\n  {frame.filename}, line {frame.lineno}, in {frame.name}: {frame.line}"
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((os.path.dirname(__file__), "<frozen"))
    ]
    reason = f"it raised {type(error).__name__}: {str(error)[:2000]}"
    return FAILED + json.dumps([reason + "".join(frames[-5:]), isinstance(error, _BUGS)])


def named_function(job: Job) -> Callable[..., Any]:
    place, _, name = str(job.target).rpartition(":")
    if job.code is None:
        found: Any = importlib.import_module(place)
    else:
        path = Path(job.folder, place)
        sys.path.insert(0, str(path.parent))
        found = types.ModuleType(path.stem)
        found.__file__ = str(path)
        # Dataclasses and pickle look a module up by name.
        sys.modules.setdefault(path.stem, found)
        exec(compile(job.code, path, "exec", dont_inherit=True), vars(found))
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        raise Fault(f"{place} has no function called '{name}'")
    function: Callable[..., Any] = found
    return function


def accepted_keywords(function: Callable[..., Any], names: list[str]) -> list[str]:
    """The names that the function takes as keywords; none if it is compiled and will not say."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return names
    by_keyword = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    taken = {each.name for each in parameters if each.kind in by_keyword}
    return [name for name in names if name in taken]


def keywords_of_named(
    seed: int, target: str, code: bytes | None, names: list[str]
) -> dict[str, bool]:
    """Runs in a worker as if it were a simulator, with a response of 1 for each name taken."""
    accepted = accepted_keywords(named_function(Job(os.getcwd(), target=target, code=code)), names)
    return {name: name in accepted for name in names}
