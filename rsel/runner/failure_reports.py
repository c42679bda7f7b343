"""What the user is told when a replication fails: which one, why, and how to repeat it by hand."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path

from rsel.common.shell import users_shell
from rsel.common.text import listing
from rsel.runner.executors.protocol import Chunk, Job, Kept
from rsel.runner.programs.placeholders import Call, command_in_folder


def failure_report(job: Job, failed: Chunk, reason: str, kept: Kept | None, tries: int = 1) -> str:
    """`failed` is one replication, or a whole launch."""
    times = f" {tries} times" if tries > 1 else ""
    return f"{_subject(job, failed)} failed{times}: {reason}\n{how_to_repeat(job, failed, kept)}"


def advice_after_failure(failed: Chunk, is_saved: bool, may_pass: bool) -> str:
    sentences = []
    if len(failed.seeds) > 1:
        sentences.append(
            "Nothing from this launch is stored; --per-launch 1 runs each replication alone."
        )
    if is_saved:
        sentences.append("Finished replications are saved, and the same command resumes.")
    sentences.append(
        "Skipping this run or changing its seed would bias the means, so fix the error."
    )
    if may_pass:
        sentences.append("For a temporary failure, --retries repeats the seed.")
    return " ".join(sentences)


def how_to_repeat(job: Job, chunk: Chunk, kept: Kept | None) -> str:
    lines = []
    if job.command and (absent := Call(job, chunk).missing_inputs()):
        lines.append(f"The command names {listing(absent)}, which `inputs` may need to list.")
    if kept:
        lines.append(f"Its folder is kept{f' on {kept.host}' if kept.host else ''}: {kept.folder}")
    lead = "Its command was" if job.needs_folders and not kept else "To reproduce it"
    return "\n".join([*lines, f"{lead}:", f"  {reproduction(job, chunk, kept)}"])


def reproduction(job: Job, chunk: Chunk, kept: Kept | None = None) -> str:
    """A line to type. A launch that had a folder needs the one that was kept."""
    if job.command and kept:
        return Call(replace(job, folder=kept.specdir), chunk, kept.folder).typed()
    if job.command:
        return Call(job, chunk).typed()
    arguments = f"(**{dict(seed=chunk.seeds[0], **job.systems[chunk.systems[0]].parameters)!r})"
    if job.function:
        return f"{job.target}{arguments}"
    place, _, name = str(job.target).rpartition(":")
    module = Path(place).stem if job.code is not None else place
    beside = f"sys.path.insert(0, {str(Path(place).parent)!r}); " if job.code else ""
    function = f"importlib.import_module({module!r}).{name}"
    code = f"import importlib, sys; {beside}print({function}{arguments})"
    # On POSIX, double quotes inside spare the reader a thicket of shell escapes.
    if users_shell() == "posix" and not ('"' in code or "\\" in code):
        code = code.replace("'", '"')
    return command_in_folder(job.folder, [sys.executable, "-c", code], {})


def _subject(job: Job, failed: Chunk) -> str:
    count, name = len(failed.seeds), job.systems[failed.systems[0]].name
    if count == 1:
        return f"System {name}, replication {failed.numbers[0]}, seed {failed.seeds[0]}"
    if job.mixes_systems:
        names = [job.systems[index].name for index in sorted(set(failed.systems))]
        return f"A launch of {count:,} replications of {listing(names, 3)}"
    return f"The launch of system {name}, replications {failed.numbers[0]} to {failed.numbers[-1]},"
