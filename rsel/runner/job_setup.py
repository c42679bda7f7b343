"""Turns the spec's simulator into a job, and checks that it is given what it needs."""

from __future__ import annotations

import difflib
import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsel.common import notices
from rsel.common.text import listing, suggestion
from rsel.errors import SpecError
from rsel.results import Notice
from rsel.runner.executors.protocol import Job, JobSystem
from rsel.runner.programs.formulas_in_braces import (
    refuse_derived_responses,
    unfilled_formulas,
    used_through_formulas,
)
from rsel.runner.programs.input_files import folder_of, input_files, input_folders, template_files
from rsel.runner.programs.launch_setup import is_given_seed, with_launches
from rsel.runner.programs.placeholders import (
    FOR_LAUNCHES,
    built_in_names,
    known_names,
    names_given,
    names_in,
    templates_of,
)
from rsel.runner.programs.templates import Template
from rsel.spec.keys import Spec
from rsel.store.needed_responses import needed_responses

# How alike a name in braces must be to a known one to count as a slip: 3 letters in 4.
NEAR_MISS = 0.75


def make_job(spec: Spec, function: Callable[..., Any] | None) -> Job:
    is_program = bool(spec.command) and not function
    is_private = is_program and _is_private(spec)
    job = Job(
        folder_of(spec, "command" if spec.command else "python"),
        spec.timeout,
        systems=tuple(
            JobSystem(each.name, each.parameters, each.words if is_program else {})
            for each in spec.named_systems
        ),
        needed=tuple(needed_responses(spec, ())),
        inputs=input_files(spec, with_content=is_private or bool(spec.scheduler)),
        input_folders=input_folders(spec),
        is_private=is_private,
        is_repeatable=spec.repeatable,
        is_remote=bool(spec.scheduler),
    )
    if is_program:
        job = replace(job, command=spec.command, env=spec.env or {}, read=spec.read or {})
        job = replace(job, templates=template_files(spec), per_launch=spec.per_launch or 0)
        job = replace(job, ok_exit_codes=spec.ok_exit_codes or job.ok_exit_codes)
        _check_placeholders(spec, job)
        return with_launches(spec, job)
    if not (function or spec.python):
        raise SpecError(
            f"There is no simulator to run. In {spec.path or 'rsel.yaml'}, put `python: "
            "model.py:simulate` or `command: [...]` under `simulator:`; or pass --python."
        )
    for key in ("templates", "env", "read", "private", "per_launch", "ok_exit_codes"):
        if getattr(spec, key) and not spec.command:
            raise spec.fault(key, f"{key} is for a program. Remove it, or give a `command`.")
    if function:
        name = getattr(function, "__qualname__", type(function).__qualname__)
        return replace(job, function=function, target=name, module_paths=tuple(sys.path))
    return _naming_function(spec, job)


def unused_parameters(spec: Spec, job: Job) -> tuple[Notice, ...]:
    if not job.command:
        return ()
    used = known_names(job) if job.has_runs_table else names_given(job)
    used |= used_through_formulas(spec, used)
    unused = [
        name
        for name in sorted(known_names(job) - used)
        if len({system.words.get(name) for system in job.systems}) > 1
        # A cost that is known from the start is for rsel, and a name may be the value itself.
        and not (spec.value_is_parameter and name == spec.value)
        and not (
            "system" in used and all(each.name == each.words.get(name) for each in job.systems)
        )
    ]
    found = []
    if unused:
        effect = "systems that differ only there are the same system to it"
        found.append((listing(unused, 10), effect, unused[0]))
    if spec.repeatable and not (is_given_seed(job) or "replication" in used):
        effect = "its replications may be copies, and a result cannot be reproduced"
        found.append(("the seed", effect, "seeds" if job.per_launch else "seed"))
    fix = "Put {{{}}} in the command, in `env` or in a template"
    return (
        *_misspelt_in_templates(job),
        *unfilled_formulas(job),
        *(
            notices.UNUSED_PARAMETER(what=what, effect=effect, fix=fix.format(name))
            for what, effect, name in found
        ),
    )


def _misspelt_in_templates(job: Job) -> Iterator[Notice]:
    """Warns of a name in braces that is nearly a placeholder's, and so probably a typing slip."""
    known = known_names(job)
    for file, template in zip(job.templates, templates_of(job).values(), strict=True):
        for found in re.finditer(r"(?<![$])\{([^\W\d][\w.-]{2,})\}", template.text):
            close = difflib.get_close_matches(found[1], known, n=1, cutoff=NEAR_MISS)
            if close and found[1] not in known:
                line = template.text.count("\n", 0, found.start()) + 1
                yield notices.UNUSED_PARAMETER(
                    what=f"a value for {found[0]} in {os.path.basename(file.path)}, line {line}",
                    effect="that stays as it is written",
                    fix=f"If it is meant for {{{close[0]}}}, correct it",
                )
                break


def _is_private(spec: Spec) -> bool:
    is_implied = bool(spec.templates) or any(each.file for each in (spec.read or {}).values())
    if is_implied and spec.private is False:
        raise spec.fault(
            "private",
            "templates, and read with a file, need a folder for each replication, or one could "
            "take another's file. Remove `private: false`; {specdir} names the spec's folder.",
        )
    return is_implied or bool(spec.private)


def _naming_function(spec: Spec, job: Job) -> Job:
    place, _, name = str(spec.python).rpartition(":")
    if not (place and name):
        raise spec.fault("python", "python must be model.py:function or package.module:function.")
    if not place.endswith(".py"):
        return replace(job, target=spec.python, module_paths=tuple(sys.path))
    path = Path(job.folder, place)
    try:
        return replace(job, target=spec.python, code=path.read_bytes())
    except OSError as error:
        raise spec.fault(
            "python", f"cannot read {path} ({error.strerror}). Check the path."
        ) from None


def _check_placeholders(spec: Spec, job: Job) -> None:
    braces = " For a literal brace, write {{ or }}."
    uses = [
        ("command", "the command", names_in(job.command), braces),
        ("env", "env", names_in(job.env.values()), braces),
        ("read", "read", names_in(each.file or "" for each in job.read.values()), braces),
    ]
    names = known_names(job) | set(spec.derived_responses) if job.templates else set()
    for file in job.templates:
        try:
            used = Template(file.name, file.content or b"", names).used
        except ValueError as error:
            raise spec.fault("templates", f"cannot fill {file.path}: {error}. Mend it.") from None
        uses.append(("templates", file.path, used, ""))
    built_in = built_in_names(job)
    for key, what, used, advice in uses:
        wanted = used - set(built_in)
        refuse_derived_responses(spec, wanted)
        for system in job.systems if wanted else ():
            if unknown := sorted(wanted - system.words.keys()):
                fix = suggestion(unknown[0], [*built_in, *system.words]) + advice
                if unknown[0] in FOR_LAUNCHES and not job.per_launch:
                    fix = " To run several replications in one launch, set `per_launch`."
                raise spec.fault(
                    key,
                    f"{what} has {{{unknown[0]}}}, but {system.name} has no such parameter.{fix}",
                )
