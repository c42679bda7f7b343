"""Launches a program, for one replication or for several, and fetches its answers."""

from __future__ import annotations

import contextlib
import errno
import functools
import glob
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from rsel.common.text import counted, listing, quoted
from rsel.runner.executors.output_tail import OutputTail
from rsel.runner.executors.protocol import Chunk, Fault, Job, TemporaryFault, encode_answer, ending
from rsel.runner.programs import batch_files, launch_answers, private_folders
from rsel.runner.programs.answers import (
    MAX_ANSWER_BYTES,
    Output,
    last_line,
    printed_answer,
    read_response,
    take_of,
)
from rsel.runner.programs.placeholders import RUNS_FILE, Call, templates_of
from rsel.runner.programs.row_of_means import is_mean_answer
from rsel.spec.response_parsers import MAX_NAMES_SHOWN
from rsel.spec.simulator_types import Reading, is_inside

# How much of its output is held in memory, for `read` or for the answers of a launch.
MAX_OUTPUT_BYTES = 100_000_000
# A shell's codes for a command that cannot be executed, or was not found.
_NOT_STARTED = (126, 127)
# Reasons for which a program cannot be started now, but may be later.
_SHORTAGES = (errno.EAGAIN, errno.ENOMEM, errno.EMFILE, errno.ENFILE, errno.ETXTBSY)


class Program:
    """The simulator for a `command`, as a worker runs it."""

    def __init__(self, job: Job, own_folder: str) -> None:
        self.job = job
        self._templates = templates_of(job)
        self._folders = private_folders.Folders(own_folder, job)
        reads_output = any(each.file is None for each in job.read.values())
        is_long = reads_output or (job.per_launch and not job.read)
        self._held = MAX_OUTPUT_BYTES if is_long else MAX_ANSWER_BYTES

    def results(self, chunk: Chunk) -> Iterator[object]:
        """Yields the chunk's answers. With `per_launch` it is one launch, and gives all or none."""
        if self.job.per_launch:
            yield from self._launch(chunk)
        else:
            for position in range(len(chunk.seeds)):
                yield from self._launch(chunk.one(position))

    def _launch(self, chunk: Chunk) -> list[object]:
        call = self._prepared(chunk)
        code, printed = self._run(call)
        if code not in self.job.ok_exit_codes:
            raise self._exit_fault(call, code, printed)
        if chunk.keep == "always":
            # Into the log, where someone who is trying out a spec will see it.
            print(printed[-MAX_ANSWER_BYTES:].decode(errors="replace"), file=sys.stderr, flush=True)
        answers = self._answers(call, printed)
        if call.folder and private_folders.is_disk_full(call.folder):
            raise TemporaryFault("its files may have been cut short")
        self._refuse_mean_in_place_of_last(call, answers)
        if call.folder and chunk.keep != "always":
            # An answer that is no use must fail while its folder is still there.
            encode_answer(answers[0], self.job.needed)
            self._folders.remove(call.folder)
        return answers

    def _prepared(self, chunk: Chunk) -> Call:
        """The call, with its folder made and filled if it needs one."""
        if not self.job.needs_folders:
            return Call(self.job, chunk)
        try:
            call = Call(self.job, chunk, folder := self._folders.new())
            for file in self.job.templates:
                content = self._templates[file.name].encoded(call.values)
                private_folders.write(file._replace(content=content), folder)
            if self.job.has_runs_table:
                Path(folder, RUNS_FILE).write_bytes(call.runs_table().encode(errors="replace"))
        except OSError as error:
            raise TemporaryFault(
                f"its folder could not be made ({error.strerror}: {error.filename or 'a write'}). "
                "Make room, or set TMPDIR to another place"
            ) from None
        return call

    def _run(self, call: Call) -> tuple[int, bytes]:
        """Its exit code, and the end of its standard output."""
        folder = call.folder if self.job.is_private else None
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
            if getattr(error, "errno", None) == errno.E2BIG and self.job.per_launch:
                cause = f"{cause}; lower per_launch, or use {{runs}}"
            is_temporary = getattr(error, "errno", None) in _SHORTAGES
            kind = TemporaryFault if is_temporary else Fault
            raise kind(f"{arguments[0]} could not be started ({cause})") from None
        finally:
            printed = output.finish()
        return code, printed

    def _exit_fault(self, call: Call, code: int, printed: bytes) -> Fault:
        """The fault for a bad exit code. Any answers are used only to say how far it got."""
        last = last_line(printed)
        reason = f"it {ending(code)}" + (f", after printing {quoted(last)}" if last else "")
        try:
            encode_answer(self._answers(call, printed)[0], self.job.needed)
        except launch_answers.WrongCount as short:
            if 0 < short.came < len(call.chunk.seeds):
                reason += (
                    f". It had given {counted(short.came, 'answer')}, so it stopped at "
                    f"{call.name_of(short.came)}, or later if it holds its output back"
                )
        except Fault:
            pass
        else:
            if code >= 0:
                codes = sorted({*self.job.ok_exit_codes, code})
                reason = (
                    f"its answer could be read (if the exit code is normal, put `ok_exit_codes: "
                    f"{codes}` under `simulator:`), but {reason}"
                )
        return Fault(reason) if code in _NOT_STARTED else TemporaryFault(reason)

    def _answers(self, call: Call, printed: bytes) -> list[object]:
        read, output_of = self.job.read, functools.partial(self._output, printed)
        if self.job.per_launch:
            if read:
                return launch_answers.read_answers(call, output_of)
            return launch_answers.printed_answers(call, printed)
        if not read:
            return [printed_answer(printed)]
        answer = {}
        for name, reading in read.items():
            source, content = output_of(call, reading)
            answer[name] = read_response(content, name, reading, source)
        return [answer]

    def _refuse_mean_in_place_of_last(self, call: Call, answers: list[object]) -> None:
        """Fails if the last answer is really an unlabelled row of means, hiding a missing one.

        An answer can equal the mean by chance, so the last replication is run alone to tell.
        """
        *others, last = answers
        is_constant = len(others) > 1 and others.count(last) == len(others)
        if not (self.job.is_repeatable and others) or is_constant:
            return
        if not is_mean_answer(others, last):
            return
        [alone] = self._launch(call.chunk.one(len(others)))
        if not is_mean_answer(others, alone):
            raise Fault(
                f"its last answer, {quoted(last)}, is the mean of the other {len(others):,}, and "
                f"{call.name_of(len(others))} gives {quoted(alone)} when it runs alone. So that is "
                "a row of means, and one answer is missing"
            )

    def _output(self, printed: bytes, call: Call, reading: Reading) -> Output:
        if reading.file and call.folder:
            return self._written(call, reading.file, call.folder)
        needs_only_end = (reading.parser, take_of(reading)) == ("pattern", "last")
        if len(printed) >= self._held and (self.job.per_launch or not needs_only_end):
            raise Fault(f"it printed over {self._held // 10**6} MB. Have it write a file")
        return Output("its output", printed)

    def _written(self, call: Call, pattern: str, folder: str) -> Output:
        """Reads the file that the program wrote. A * in its name never matches an input."""
        name = call.filled(pattern)
        given = {file.name for file in (*self.job.inputs, *self.job.templates)}
        given |= {RUNS_FILE} if self.job.has_runs_table else set()
        matches = [name] if is_inside(name) else []
        if matches and "*" in pattern:
            matches = sorted(glob.glob(glob.escape(name).replace("[*]", "*"), root_dir=folder))
        made = [each for each in matches if Path(each).as_posix() not in given]
        if len(made) > 1:
            raise Fault(
                f"it wrote several files that match {name}: {listing(made, MAX_NAMES_SHOWN)}"
            )
        with contextlib.suppress(IndexError, FileNotFoundError, NotADirectoryError):
            try:
                return Output(made[0], Path(folder, made[0]).read_bytes())
            except (IsADirectoryError, PermissionError) as error:
                raise Fault(f"{made[0]} could not be read ({error.strerror})") from None
        files = (each for each in Path(folder).rglob("*") if not each.is_dir())
        new = sorted({each.relative_to(folder).as_posix() for each in files} - given)
        last = f"It wrote {listing(new, MAX_NAMES_SHOWN)}" if new else "It wrote no file at all"
        raise Fault(f"it did not write {name} in its folder. {last}")
