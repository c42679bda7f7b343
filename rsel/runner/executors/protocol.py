"""What travels between rsel and its workers. Kept free of NumPy, so that workers start quickly."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    from rsel.spec.simulator_types import Reading

# A worker answers each replication with one line: a number, a JSON object, or this and a reason.
FAILED = "!"
READY = "ready"
LARGEST_ANSWER = 1e100


class Fault(Exception):
    """A replication gave no usable answer. The message says why, and needs no traceback."""


class Setting(NamedTuple):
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
    systems: tuple[Setting, ...] = ()
    # The responses that must be numbers.
    needed: tuple[str, ...] = ()
    inputs: tuple[File, ...] = ()
    templates: tuple[File, ...] = ()
    env: Mapping[str, str] = field(default_factory=dict)
    read: Mapping[str, Reading] = field(default_factory=dict)
    is_private: bool = False
    is_remote: bool = False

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


class Kept(NamedTuple):
    """A private folder that was left in place, and what stood for the spec's folder there."""

    folder: str
    specdir: str
    host: str = ""


@dataclass(frozen=True)
class Progress:
    """The answers for a chunk from position `start` on. A failure is that of the next one.

    `seconds` is the chunk's running time, once it has ended well.
    """

    ticket: int
    start: int
    answers: list[str] = field(default_factory=list)
    failure: str | None = None
    seconds: float | None = None
    kept: Kept | None = None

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
