"""Checks on formulas and a program: those written in braces, and those under `derived`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from rsel.common import notices
from rsel.results import Notice
from rsel.runner.executors.protocol import Job
from rsel.runner.programs.placeholders import BUILT_IN, known_names, templates_of
from rsel.spec.derived import formula_error, inputs_of, measured_responses
from rsel.spec.formulas import parse
from rsel.spec.keys import Spec
from rsel.spec.value_types import InvalidValue

# Braces on one line, with perhaps a format as Python writes it. ${x} and {{x}} are another tool's.
_BRACES = re.compile(r"(?<![${])\{([^{}:\n]{1,200})(:[<>^+]?\d*,?(?:\.(\d+))?[dfeEgs%])?\}")
# In these, braces may hold code that uses the file's own variable of a parameter's name.
_CODE_ENDINGS = (".py", ".r", ".jl", ".js", ".c", ".cpp", ".java", ".cs", ".tcl", ".awk")


def unfilled_formulas(job: Job) -> Iterator[Notice]:
    """Warns of {1-x} or {x:.2f}, once for the command and once for each template.

    Only a formula of rsel's own names counts, since braces are also the file's own syntax.
    """
    known = known_names(job)
    texts = {("The command", ""): " ".join(job.command), ("env", ""): " ".join(job.env.values())}
    templates = {
        (os.path.basename(file.path), file.name): template.text
        for file, template in zip(job.templates, templates_of(job).values(), strict=True)
    }
    for (label, made), text in (texts | templates).items():
        for found in _BRACES.finditer(text):
            if fix := _fix_for(found, known, made):
                line = text.count("\n", 0, found.start()) + 1
                place = f"{label}, line {line}," if made else label
                yield notices.UNFILLED_PLACEHOLDER(place=place, braces=found[0], fix=fix)
                break


def _fix_for(found: re.Match[str], known: set[str], file: str) -> str | None:
    """The advice for a formula in braces; None if it is none, or the program evaluates it."""
    inside, format_, places = found.groups()
    try:
        formula = parse(inside)
    except InvalidValue:
        return None
    is_bare = formula.tree.operation == "name" and not format_
    if is_bare or not formula.names or not known.issuperset(formula.names):
        return None
    if all(_is_variable(name, found.string, file) for name in formula.names):
        return None
    if built_in := next((name for name in formula.names if name in BUILT_IN), None):
        return f"write {{{built_in}}} alone, and let the program do the rest"
    text = f"round({formula.text}, {places})" if places else formula.text
    name = "_".join([*formula.names, "derived"])
    return f"put `{name}: {text}` under `derived:` in the spec, and write {{{name}}}"


def _is_variable(name: str, text: str, file: str) -> bool:
    """Whether source code, or a SPICE netlist, sets a variable of this name."""
    start = "" if file.lower().endswith(_CODE_ENDINGS) else r"^\.param\b.*"
    return bool(re.search(rf"(?im){start}(?<![\w.]){re.escape(name)}\s*(=|<-)", text))


def used_through_formulas(spec: Spec, used: set[str]) -> set[str]:
    """The parameters that need not reach the program, because a formula uses them.

    That holds if the program gets the formula's result. It also holds for one such as a price, if
    the program can tell every system apart without it.
    """
    if not spec.derived:
        return set()
    systems, names = spec.named_systems, sorted(used)
    as_given = {tuple(system.words.get(name) for name in names) for system in systems}
    return set(inputs_of(spec, spec.derived if len(as_given) == len(systems) else used))


def refuse_derived_responses(spec: Spec, placeholders: set[str]) -> None:
    """Refuses a placeholder for a derived response, which is usually a misspelt parameter."""
    for name in sorted(placeholders & spec.derived_responses.keys()):
        unknown = measured_responses(spec, [name])[0]
        raise formula_error(
            spec,
            name,
            f"uses '{unknown}', which is not a parameter, so {{{name}}} cannot be filled in. Use "
            "only parameters there.",
        )
