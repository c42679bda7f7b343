"""Keeps count of the replications that failed, since running them again can bias the means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from rsel.common import notices
from rsel.common.text import counted, listing
from rsel.results import Notice


class RetryLog:
    """A retry gives another value unless a seed fixes the result, and so censors what fails."""

    def __init__(
        self, names: Sequence[str], is_repeatable: bool, warn: Callable[[Notice], None]
    ) -> None:
        self._names, self.is_repeatable, self._warn = names, is_repeatable, warn
        self._failures: Counter[int] = Counter()
        self._first_reason = ""

    def note(self, systems: Sequence[int], reason: str) -> None:
        """A caution is given at the first retry, while there is time to act on it."""
        is_first = not self._failures
        self._failures.update(systems)
        if is_first:
            self._first_reason = reason.partition("\n")[0].rstrip(".:")
            if not self.is_repeatable:
                self._warn(self.warning())

    def __bool__(self) -> bool:
        return bool(self._failures)

    def warning(self) -> Notice:
        ranked = self._failures.most_common()
        kind = notices.RETRIED.avoided if self.is_repeatable else notices.RETRIED
        return kind(
            failures=counted(self._failures.total(), "failure"),
            systems=listing([f"{count:,} of {self._names[i]}" for i, count in ranked], 3),
            reason=self._first_reason,
        )
