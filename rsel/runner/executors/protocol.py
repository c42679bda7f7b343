"""What travels between rsel and its workers. Kept free of NumPy, so that workers start quickly."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    from rsel.spec.simulator_types import Reading

# A worker answers each replication with one line: a number, a JSON object, or this and a JSON
# list of the reason and whether the failure is lasting.
FAILED = "!"
READY = "ready"
LARGEST_ANSWER = 1e100


class Fault(Exception):
    """A replication gave no usable answer. The message says why, and needs no traceback."""


class TemporaryFault(Fault):
    """A fault that may not recur with the same seed, so that `--retries` is worth suggesting."""


class JobSystem(NamedTuple):
    """A system, as its simulator gets it. `words` are the parameters as they were typed."""

    name: str
    parameters: Mapping[str, Any]
    words: Mapping[str, str]


class File(NamedTuple):
    """The user's file at `path`, which is `name` in a replication's folder.

    With its `content`, it needs no disk in common, and an edit during the run does not reach it.
    """

    name: str
    path: str
    mode: int
    content: bytes | None = None


@dataclass(frozen=True)
class Job:
    """The simulator: a `command`, or a `function`, or the `target` that names one.

    To reach another process, a target's file travels as `code`, and the function and the systems
    as `pickled`, since they may need modules that are found only once `folder` is on the path.
    """

    folder: str
    timeout: float | None = None
    command: tuple[str, ...] = ()
    target: str | None = None
    code: bytes | None = None
    function: Callable[..., Any] | None = None
    pickled: bytes | None = None
    module_paths: tuple[str, ...] = ()
    systems: tuple[JobSystem, ...] = ()
    # The responses that must be numbers.
    needed: tuple[str, ...] = ()
    inputs: tuple[File, ...] = ()
    templates: tuple[File, ...] = ()
    env: Mapping[str, str] = field(default_factory=dict)
    read: Mapping[str, Reading] = field(default_factory=dict)
    # The folders among the inputs, which a private folder has even if they are empty.
    input_folders: tuple[str, ...] = ()
    ok_exit_codes: tuple[int, ...] = (0,)
    # The most replications in one launch; 0 for a program that takes one {seed}.
    per_launch: int = 0
    # Whether the program is given {runs}, and whether one launch may then serve several systems.
    has_runs_table: bool = False
    mixes_systems: bool = False
    is_private: bool = False
    is_remote: bool = False
    is_repeatable: bool = True

    @property
    def needs_folders(self) -> bool:
        """Whether each launch gets a temporary folder: to run in, or to hold its table of runs."""
        return self.is_private or self.has_runs_table

    def time_allowed(self, chunk: Chunk) -> float:
        """Seconds until the chunk's next answer. A launch gives all its answers at its end."""
        return (self.timeout or math.inf) * (len(chunk.seeds) if self.per_launch else 1)

    @property
    def is_named(self) -> bool:
        """Whether `target` says where the function is. That of a passed one is only its name."""
        return ":" in (self.target or "")


@dataclass(frozen=True)
class Chunk:
    """Replications to run in this order, and when a private folder of theirs is to be kept."""

    systems: list[int]
    numbers: list[int]
    seeds: list[int]
    keep: Literal["never", "on failure", "always"] = "never"

    def one(self, position: int) -> Chunk:
        at = slice(position, position + 1)
        return Chunk(self.systems[at], self.numbers[at], self.seeds[at], self.keep)


class Kept(NamedTuple):
    """A private folder that was left in place, and what stood for the spec's folder there."""

    folder: str
    specdir: str
    host: str = ""


@dataclass(frozen=True)
class Progress:
    """A report on a chunk: its answers from position `start` on, and any failure after them.

    `seconds` is the chunk's running time, once it has ended well. `is_lasting` marks a failure
    that running the same seed again cannot be expected to cure.
    """

    ticket: int
    start: int
    answers: list[str] = field(default_factory=list)
    failure: str | None = None
    seconds: float | None = None
    kept: Kept | None = None
    is_lasting: bool = False

    @property
    def is_last(self) -> bool:
        return self.failure is not None or self.seconds is not None


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many chunks should be under way at once."""

    def submit(self, ticket: int, chunk: Chunk) -> None:
        """Start a chunk, whose progress will carry this ticket."""

    def poll(self) -> list[Progress]:
        """Whatever has finished, waiting only a moment for it."""

    def close(self) -> None:
        """End everything that was started."""


def encode_answer(answer: Any, needed: tuple[str, ...]) -> str:
    """The line that a worker sends for one replication.

    A response that is not a number, and not needed, is sent as text that describes it.
    """
    if not isinstance(answer, Mapping) and hasattr(type(answer), "columns"):
        answer = _only_row(answer)
    if not isinstance(answer, Mapping) and callable(getattr(answer, "items", None)):
        # Such as a pandas Series. One with a single value and no label for it is a number.
        answer = dict(answer.items())
        if len(answer) == 1 and not isinstance(label := next(iter(answer)), str):
            answer = answer[label]
    if not isinstance(answer, Mapping):
        return repr(_number(answer, "its answer", True))
    if not answer:
        raise Fault("its answer holds no responses")
    return json.dumps(
        {
            str(key): _number(value, f"'{key}'", str(key) in needed or len(answer) == 1)
            for key, value in answer.items()
        }
    )


def _only_row(frame: Any) -> dict[Any, Any]:
    """The responses in a data frame, of pandas or Polars."""
    if len(frame) != 1:
        raise Fault(
            f"its answer was a data frame of {len(frame):,} rows. Return one row or one number for "
            "each response, such as the frame's means"
        )
    return {name: next(iter(frame[name])) for name in frame.columns}


def _number(value: Any, what: str, is_needed: bool) -> float | str:
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if abs(number) <= LARGEST_ANSWER:
        return number
    if is_needed:
        raise Fault(f"{what} was {repr(value)[:100]}, not a finite number")
    return repr(value)[:100]


def ending(code: int) -> str:
    return f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
