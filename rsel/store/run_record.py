"""The record beside a results file: what made the results, so that unlike ones are never mixed."""

from __future__ import annotations

import contextlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rsel.common.whole_file import write_whole
from rsel.errors import DataError, SpecError
from rsel.stats.seeds import SCHEME

FORMAT = 3


@dataclass(frozen=True)
class RunRecord:
    """The JSON file beside the results. Every later release must open each format.

    Upgrading format 1 takes other files as they then are, and finds rounding only in new rows.
    """

    # Format 1
    simulator: dict[str, Any]
    source_sha256: str | None
    seed: int
    common_random_numbers: bool
    systems: dict[str, dict[str, Any]]
    # A checksum of the settings, and each system's count when they were first run on this file. A
    # procedure that uses all the data replays from there, however often it is interrupted.
    design: str
    start: dict[str, int] = field(default_factory=dict)
    # Whether rows from two versions of the simulator are mixed.
    source_edited: bool = False
    sized_by_means: bool = False
    # "feistel-1" is a keyed shuffle of the replication numbers.
    seed_scheme: str = SCHEME
    format: int = FORMAT

    # Format 2
    # For each part of the simulator, by path from the spec's folder: checksums
    # that identify the version in the last rows.
    sources: dict[str, list[str]] = field(default_factory=dict)
    edited: list[str] = field(default_factory=list)
    # The words of the command, and the inputs, that name what the simulator itself writes.
    # None until it has been seen to run.
    written: list[str] | None = None
    auto_choice: str | None = None
    # A few rows as they were written, to notice a spreadsheet's rounding.
    samples: list[str] = field(default_factory=list)
    # Warnings that stay true of these results, by code.
    doubts: dict[str, str] = field(default_factory=dict)

    # Format 3
    # The program took {replication} for its seed, so the systems shared their seeds.
    seeded_by_replication: bool = False
    # Whether `race` or `anytime` has run with the safeguard; None if neither has run.
    safeguard: bool | None = None

    @property
    def had_safeguard(self) -> bool | None:
        """`safeguard`, allowing for runs from before there was one."""
        is_older = self.auto_choice or (self.format < 3 and self.sized_by_means)
        return False if self.safeguard is None and is_older else self.safeguard

    def continuing(self, stored: RunRecord, counts: dict[str, int], output: Path) -> RunRecord:
        """This record, carrying on from the stored one of a file with these `counts`."""
        simulator = self.simulator
        if "read" in simulator and "read" in stored.simulator:
            # A response may come or go, so long as none is read in another way.
            simulator = simulator | {"read": stored.simulator["read"] | simulator["read"]}
            all_read = simulator["read"] | stored.simulator["read"]
            stored = replace(stored, simulator=stored.simulator | {"read": all_read})
        differences = [
            f"{what} was {_shown(old)}, and is now {_shown(new)}"
            for what, old, new in [
                ("the simulator", stored.simulator, simulator),
                ("seed", stored.seed, self.seed),
                ("the seed scheme", stored.seed_scheme, self.seed_scheme),
                ("common random numbers", stored.common_random_numbers, self.common_random_numbers),
                *(
                    (f"system {name}", stored.systems[name], parameters)
                    for name, parameters in self.systems.items()
                    if counts.get(name)
                ),
            ]
            if _shown(old) != _shown(new)
        ]
        if differences:
            raise SpecError(
                f"{output} holds results that this spec cannot add to: {'; '.join(differences[:5])}"
                ". Restore the spec, or start a new file with --output."
            )
        return replace(
            stored,
            format=FORMAT,
            simulator=simulator,
            source_sha256=self.source_sha256,
            systems=stored.systems | self.systems,
            design=self.design,
            start=stored.start if stored.design == self.design else counts,
            sized_by_means=stored.sized_by_means or self.sized_by_means,
            auto_choice=stored.auto_choice or self.auto_choice,
            safeguard=max({stored.had_safeguard, self.safeguard} - {None}, key=bool, default=None),
            seeded_by_replication=stored.seeded_by_replication or self.seeded_by_replication,
        )

    def with_edits(self, parts: list[str]) -> RunRecord:
        earlier = self.edited if self.source_edited else []
        edited = list(dict.fromkeys(earlier + parts))
        return replace(self, source_edited=self.source_edited or bool(parts), edited=edited)


def record_path(results: Path) -> Path:
    return Path(f"{results}.rsel.json")


def read_record(output: Path) -> RunRecord:
    path = record_path(output)
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            raise DataError(f"{path} was written by a newer rsel. Upgrade rsel to go on with it.")
        record = RunRecord(**fields)
        if not _is_sound(record):
            raise ValueError("a field has the wrong type")
    except FileNotFoundError:
        raise DataError(
            f"{output} exists, but `rsel run` did not write it (there is no {path.name}), so it is "
            "left as it is. Choose another file with --output."
        ) from None
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise DataError(
            f"{path}: cannot read this run record ({error}). Restore it, or start a new file with "
            f"--output; `rsel analyze {output}` works without it."
        ) from None
    return record


def skim_record(output: Path) -> RunRecord | None:
    """For a reader, who can use the known keys of any format, and can do without the record."""
    with contextlib.suppress(OSError, ValueError, AttributeError, RecursionError):
        fields = json.loads(record_path(output).read_bytes())
        blank = RunRecord({}, None, 0, False, {}, "")
        record = replace(blank, **{key: fields[key] for key in fields.keys() & vars(blank).keys()})
        return record if _is_sound(record) else None
    return None


def write_record(output: Path, record: RunRecord) -> None:
    write_whole(record_path(output), (json.dumps(vars(record), indent=2) + "\n").encode())


def _is_sound(record: RunRecord) -> bool:
    """Whether the fields have the right types, since the file may have been edited."""
    lists = [record.edited, record.written or [], record.samples, *record.sources.values()]
    return (
        all(isinstance(each, dict) for each in (record.systems, record.simulator))
        and all(isinstance(each, int) for each in (record.seed, *record.start.values()))
        and all(isinstance(each, list) for each in lists)
        and all(isinstance(x, str) for each in (*lists, record.doubts.values()) for x in each)
        and isinstance(record.auto_choice, str | None)
        and isinstance(record.safeguard, bool | None)
    )


def _shown(value: object) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)
