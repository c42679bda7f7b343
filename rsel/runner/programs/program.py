"""Runs a program for one replication, and reads its answer."""

from __future__ import annotations

import contextlib
import glob
import json
import math
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rsel.common.text import listing, quoted
from rsel.runner.executors.output_tail import OutputTail
from rsel.runner.executors.protocol import LARGEST_ANSWER, Chunk, Fault, Job, encode_answer, ending
from rsel.runner.programs import batch_files, private_folders
from rsel.runner.programs.placeholders import Call, templates_of
from rsel.spec.response_parsers import SHOWN_NAMES, WAYS, NotFound
from rsel.spec.simulator_types import TAKES, Reading, is_inside

# How much of its output is held in memory: for the last line, and for `read`.
LONGEST_ANSWER = 1_000_000
LONGEST_OUTPUT = 100_000_000


class Program:
    def __init__(self, job: Job, own_folder: str) -> None:
        self.job = job
        self._templates = templates_of(job)
        self._folders = private_folders.Folders(own_folder, job.inputs)
        reads_output = any(each.file is None for each in job.read.values())
        self._held = LONGEST_OUTPUT if reads_output else LONGEST_ANSWER

    def results(self, chunk: Chunk) -> Iterator[object]:
        for replication in zip(chunk.systems, chunk.numbers, chunk.seeds, strict=True):
            call = Call(self.job, *replication)
            folder = self._prepared(call) if self.job.is_private else None
            printed = self._run(call, folder)
            if chunk.keep == "always":
                # Into the log, where someone who is trying out a spec will see it.
                print(
                    printed[-LONGEST_ANSWER:].decode(errors="replace"), file=sys.stderr, flush=True
                )
            answer = self._read(call, folder, printed) if self.job.read else _last_line(printed)
            if folder and private_folders.is_disk_full(folder):
                raise Fault("its files may have been cut short")
            if folder and chunk.keep != "always":
                # An answer that is no use must fail while its folder is still there.
                encode_answer(answer, self.job.needed)
                self._folders.remove(folder)
            yield answer

    def _prepared(self, call: Call) -> str:
        try:
            folder = self._folders.new()
            for file in self.job.templates:
                content = self._templates[file.name].encoded(call.values)
                private_folders.write(file._replace(content=content), folder)
        except OSError as error:
            raise Fault(
                f"its folder could not be made ({error.strerror}: {error.filename or 'a write'}). "
                "Make room, or set TMPDIR to another place"
            ) from None
        return folder

    def _run(self, call: Call, folder: str | None) -> bytes:
        arguments, output = call.arguments, OutputTail(self._held)
        changes = ({"PWD": folder} if folder else {}) | call.env
        try:
            code = subprocess.call(
                batch_files.launchable(arguments),
                stdin=subprocess.DEVNULL,
                stdout=output.descriptor,
                cwd=folder,
                env=os.environ | changes if changes else None,
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise Fault(f"{arguments[0]} could not be started ({cause})") from None
        finally:
            printed = output.finish()
        if code:
            last = _final(printed)
            raise Fault(f"it {ending(code)}" + (f", after printing {quoted(last)}" if last else ""))
        return printed

    def _read(self, call: Call, folder: str | None, printed: bytes) -> dict[str, float]:
        answer = {}
        for name, reading in self.job.read.items():
            source, content = "its output", printed
            if reading.file and folder:
                source, content = self._written(call, reading.file, folder)
            elif len(printed) >= self._held and (reading.way, _take(reading)) != (
                "pattern",
                "last",
            ):
                raise Fault(f"it printed over {self._held // 10**6} MB. Have it write a file")
            answer[name] = found_in(content, name, reading, source)
        return answer

    def _written(self, call: Call, pattern: str, folder: str) -> tuple[str, bytes]:
        """A name may hold *, for a program that puts the time in it. It never matches an input."""
        name = call.filled(pattern)
        given = {file.name for file in (*self.job.inputs, *self.job.templates)}
        matches = [name] if is_inside(name) else []
        if matches and "*" in pattern:
            matches = sorted(glob.glob(glob.escape(name).replace("[*]", "*"), root_dir=folder))
        made = [each for each in matches if Path(each).as_posix() not in given]
        if len(made) > 1:
            raise Fault(f"it wrote several files that match {name}: {listing(made, SHOWN_NAMES)}")
        with contextlib.suppress(IndexError, FileNotFoundError, NotADirectoryError):
            try:
                return made[0], Path(folder, made[0]).read_bytes()
            except (IsADirectoryError, PermissionError) as error:
                raise Fault(f"{made[0]} could not be read ({error.strerror})") from None
        files = (each for each in Path(folder).rglob("*") if not each.is_dir())
        new = sorted({each.relative_to(folder).as_posix() for each in files} - given)
        last = f"It wrote {listing(new, SHOWN_NAMES)}" if new else "It wrote no file at all"
        raise Fault(f"it did not write {name} in its folder. {last}")


def found_in(content: bytes, name: str, reading: Reading, source: str) -> float:
    try:
        return _taken(WAYS[reading.way](reading.where)(content), reading)
    except NotFound as error:
        raise Fault(f"'{name}' could not be read: {source} {error}") from None


def _take(reading: Reading) -> str | None:
    return reading.take or ("last" if reading.way == "pattern" else None)


def _taken(found: list[Any], reading: Reading) -> float:
    take = _take(reading)
    if len(found) > 1 and not take:
        raise NotFound(
            f"has {len(found):,} values for {quoted(reading.where)}, such as {quoted(found[0])} "
            f"and {quoted(found[1])}. Say which with `take`: {', '.join(TAKES)}"
        )
    used = {"first": found[:1], "last": found[-1:]}.get(take or "", found)
    numbers = list(map(_as_number, used))
    for position, number in enumerate(numbers):
        if not abs(number) <= LARGEST_ANSWER:
            which = f" (value {position + 1:,} of {len(used):,})" if len(used) > 1 else ""
            raise NotFound(
                f"has {quoted(used[position])} for {quoted(reading.where)}{which}, which is not a "
                "finite number"
            )
    return TAKES[take or "first"](numbers)


def _as_number(value: Any) -> float:
    if isinstance(value, str):
        # Fortran writes 1.5D+03, and Python alone would take 1_0.
        value = re.sub(r"(?<=[\d.])[dD](?=[-+]\d)", "e", value.replace("_", "?"))
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _final(printed: bytes) -> str:
    return printed[-LONGEST_ANSWER:].decode(errors="replace").strip().rpartition("\n")[2].strip()


def _last_line(printed: bytes) -> object:
    last = _final(printed)
    try:
        return json.loads(last) if last.startswith("{") else float(last.replace("_", "?"))
    except (ValueError, RecursionError):
        found = f"its last line of output was {quoted(last)}" if last else "it printed nothing"
        raise Fault(
            f"{found}; the last line must be a number or a JSON object of numbers, unless `read` "
            "in the spec says where the answer is"
        ) from None
