"""Describes the first launch for `--dry-run`, and runs one replication for `--once`."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from rsel.common.text import counted, listing, suggestion
from rsel.errors import SimulatorError, SpecError
from rsel.results import Notice
from rsel.runner import job_setup
from rsel.runner.derived_parameters import with_derived_passed
from rsel.runner.executors.local import ProcessPool, output_excerpt
from rsel.runner.executors.protocol import Chunk, Job
from rsel.runner.failure_reports import failure_report, how_to_repeat, reproduction
from rsel.runner.programs.placeholders import RUNS_FILE, Call, templates_of
from rsel.spec.auto import with_auto_resolved
from rsel.spec.keys import Spec
from rsel.spec.resolve import uses_common_numbers
from rsel.stats.seeds import seeds_for, stream_keys
from rsel.store.needed_responses import Answer, lack_of_response, parse_answer
from rsel.store.provenance import provenance_of

# Of a longer template, only the lines that were filled in are shown, and no more than this.
SHOWN_LINES = 40
SHOWN_COLUMNS = 500
SHOWN_RUNS = 6


@dataclass(frozen=True)
class Trial:
    """The result of `--once`."""

    system: str
    seed: int
    responses: Answer
    folder: str | None
    # How to run it again, and what it printed.
    account: str
    warnings: tuple[Notice, ...]
    # What would stop a whole run, now that the responses are known.
    fault: SpecError | None


def described(job: Job, chunk: Chunk) -> str:
    """The command for these replications, and the files that would be made for it."""
    lines = [reproduction(job, chunk)]
    if not job.needs_folders:
        return lines[0]
    call = Call(job, chunk)
    if job.is_private:
        lines += _private_folder(call)
    if job.has_runs_table:
        table = call.runs_table().splitlines()
        lines += ["", f"# {RUNS_FILE}, with {counted(len(chunk.seeds), 'row')}:"]
        lines += table[:SHOWN_RUNS] + ["..."] * (len(table) > SHOWN_RUNS)
    return "\n".join(lines)


def _private_folder(call: Call) -> list[str]:
    job, lines = call.job, []
    names = [file.name for file in job.inputs]
    lines.append(f"# in a folder of its own{f', with {listing(names, 20)}' if names else ''}")
    if absent := call.missing_inputs():
        lines.append(f"# but without {listing(absent)}, which `inputs` may need to list")
    for name, template in templates_of(job).items():
        made = list(enumerate(template.fill(call.values).lstrip("\ufeff").splitlines(), 1))
        shown = made
        if len(made) > SHOWN_LINES:
            unfilled = set(template.text.lstrip("\ufeff").splitlines())
            shown = [each for each in made if each[1] not in unfilled][:SHOWN_LINES]
        part = f", {len(shown)} of its {len(made):,} lines" * (len(shown) < len(made))
        lines += ["", f"# {name}{part}:"]
        for number, line in shown:
            cut = line[:SHOWN_COLUMNS] + "..." * (len(line) > SHOWN_COLUMNS)
            lines.append(f"{number}: {cut}" if part else cut)
    return lines


def run_once(spec: Spec, system: str) -> Trial:
    """A system's first replication, on this machine. Nothing is stored, and its folder is kept."""
    spec = with_derived_passed(replace(spec, scheduler=None), None)
    job = job_setup.make_job(spec, None)
    index = _index_of(system, [each.name for each in job.systems], spec)
    name = job.systems[index].name
    chosen = with_auto_resolved(spec, len(job.systems), provenance_of(spec.output))
    keys = stream_keys(spec.seed, [name], uses_common_numbers(chosen))
    first = Chunk([index], [1], seeds_for(keys, np.array([1])).tolist(), "always")
    with contextlib.closing(ProcessPool(job, 1)) as pool:
        pool.submit(0, first)
        while not (reports := pool.poll()):
            pass
        if (report := reports[0]).failure is not None:
            raise SimulatorError(failure_report(job, first, report.failure, report.kept))
        _, output, kept = next(iter(pool.end(keeps_folder=True)), (0, "", None))
    responses = parse_answer(report.answers[0])
    return Trial(
        name,
        first.seeds[0],
        responses,
        kept.folder if kept else None,
        f"{output_excerpt(output)}\n{how_to_repeat(job, first, kept)}".strip(),
        job_setup.unused_parameters(spec, job),
        lack_of_response(spec, list(responses)),
    )


def _index_of(system: str, names: list[str], spec: Spec) -> int:
    if not names:
        raise SpecError(
            f"There are no systems to run. Add `systems` or `grid` to {spec.path or 'the spec'}."
        )
    if system and system not in names:
        raise SpecError(
            f"--once names '{system}', which is not a system.{suggestion(system, names[:1000])} "
            f"The systems are {listing(names, 10)}."
        )
    return names.index(system) if system else 0
