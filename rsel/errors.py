"""What can go wrong, and the exit code of each."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rsel.results import Analysis, Plan, Summary


class RselError(Exception):
    """Any fault that the user can fix. The message gives the place, the cause and the fix."""

    exit_code = 1


class DataError(RselError):
    """The data or a file is at fault."""


class SimulatorError(RselError):
    """A replication crashed, ran out of time or gave an unreadable answer."""


class SpecError(RselError):
    """The spec, a flag or an argument is at fault."""

    exit_code = 2


class MoreDataNeeded(RselError):
    """The procedure has not finished.

    Attributes
    ----------
    plan : Plan
        What is still to run.
    partial : Analysis, Summary or None
        What is already proven, for the procedures that can say so.

    Examples
    --------
    >>> import rsel
    >>> try:
    ...     rsel.analyze({"a": [4, 5, 9], "b": [1, 2, 6]}, procedure="auto", delta=1)
    ... except rsel.MoreDataNeeded as short:
    ...     print(short.plan.additional)
    34
    """

    exit_code = 3

    def __init__(self, message: str, plan: Plan, partial: Analysis | Summary | None) -> None:
        super().__init__(message)
        self.plan = plan
        self.partial = partial

    def __reduce__(
        self,
    ) -> tuple[type[MoreDataNeeded], tuple[str, Plan, Analysis | Summary | None]]:
        return type(self), (str(self), self.plan, self.partial)


def missing_extra(purpose: str, package: str, extra: str) -> SpecError:
    return SpecError(
        f"{purpose} needs {package}, which is not installed. "
        f"In rsel's source folder, run: pip install '.[{extra}]'"
    )
