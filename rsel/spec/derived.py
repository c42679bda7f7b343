"""Applies `only` and `derived` to a spec's systems, and tells derived parameters from responses."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from rsel.common.text import counted, listing, quoted, suggestion
from rsel.errors import SpecError
from rsel.spec.formulas import Formula, NoValue, as_number, as_parameter, evaluate
from rsel.spec.keys import Spec
from rsel.spec.systems import System


def apply_formulas(spec: Spec) -> Spec:
    """Gives each system its derived parameters, and leaves out those that `only` rejects.

    A formula of parameters alone is a parameter. Any other name is taken for a response, so its
    formula goes to `derived_responses`, to be worked out once there are data.
    """
    if not (spec.only or spec.derived):
        return spec
    if spec.only and not spec.named_systems:
        raise spec.fault(
            "only", "only picks among `systems` or a `grid`. To pick rows of data, use --where."
        )
    known = {name for system in spec.named_systems for name in system.parameters}
    parameters, responses = {}, {}
    for name, formula in _in_order_of_use(spec):
        if name in known:
            raise formula_error(spec, name, "has the name of a parameter. Rename one of them.")
        if spec.named_systems and known.issuperset(formula.names):
            parameters[name] = formula
            known.add(name)
        else:
            responses[name] = formula
    spec = replace(spec, derived_responses=responses)
    _check_only(spec, known)
    if not spec.named_systems:
        return spec
    systems = [each for system in spec.named_systems for each in _kept(spec, system, parameters)]
    fewest = min(len(spec.named_systems), 1 if spec.estimates_means else 2)
    key = "only" if len(systems) < fewest else "constraints"
    # A derived parameter is known exactly, so a limit on it needs no replications.
    limits = {name: one for name, one in (spec.constraints or {}).items() if name in parameters}
    for name, limit in limits.items():
        systems = [x for x in systems if limit.lowest <= _number(spec, x, name) <= limit.highest]
    if len(systems) < fewest:
        raise spec.fault(
            key,
            f"`{key}` leaves {counted(len(systems), 'system')} of {len(spec.named_systems):,}, so "
            "there is nothing to compare. Loosen it.",
        )
    constraints = {
        name: one for name, one in (spec.constraints or {}).items() if name not in limits
    }
    if spec.value in parameters and not (constraints or spec.estimates_means):
        raise spec.fault(
            "value",
            f"the objective {spec.value} is known from the parameters, so there is nothing to "
            "simulate. Add `constraints` on a response, or compare a response.",
        )
    listed: dict[str, Any] = {"systems" if spec.systems else "grid": tuple(systems)}
    return replace(spec, constraints=constraints or None, **listed)


def inputs_of(spec: Spec, names: Iterable[str]) -> list[str]:
    """Every name that these depend on, themselves included, in order of first use."""
    found, formulas = list(dict.fromkeys(names)), spec.derived or {}
    for name in found:
        if name in formulas:
            found += [each for each in formulas[name].names if each not in found]
    return found


def measured_responses(spec: Spec, names: Iterable[str]) -> list[str]:
    """These responses, with each derived one replaced by the measured ones that it needs."""
    asked = list(names)
    if not any(name in spec.derived_responses for name in asked):
        return list(dict.fromkeys(asked))
    known = {name for system in spec.named_systems for name in system.parameters} - set(asked)
    return [x for x in inputs_of(spec, asked) if x not in known and x not in (spec.derived or ())]


def with_derived_responses(spec: Spec, system: str, answer: Mapping[str, Any]) -> dict[str, Any]:
    """One replication's responses, and each derived one or else the reason that it has no value."""
    known = next((each.all_parameters for each in spec.named_systems if each.name == system), {})
    responses = dict(answer)
    for name, formula in spec.derived_responses.items():
        try:
            responses[name] = float(as_number(evaluate(formula.tree, {**responses, **known})))
        except NoValue as reason:
            responses[name] = f"none: its formula {reason}"
    return responses


def require_objective(spec: Spec) -> None:
    """Requires `value` if a response is derived, since there are then at least two."""
    if spec.derived_responses and not (spec.value or spec.estimates_means):
        raise spec.fault(
            "derived",
            f"say which response to compare, such as {list(spec.derived_responses)[-1]}, with "
            "--value or with `value:` under `data:` in the spec.",
        )


def formula_error(spec: Spec, name: str, message: str) -> SpecError:
    """The error for a derived name. `message` follows that name and its formula."""
    formula = (spec.derived or {})[name]
    place = formula.place or spec.places["derived"]
    return SpecError(f"{place}: derived {name}, {quoted(formula.text)}, {message}")


def _in_order_of_use(spec: Spec) -> list[tuple[str, Formula]]:
    """The formulas, sorted so that each comes after those that it uses."""
    formulas = spec.derived or {}
    uses = {name: [x for x in each.names if x in formulas] for name, each in formulas.items()}
    try:
        return [(name, formulas[name]) for name in graphlib.TopologicalSorter(uses).static_order()]
    except graphlib.CycleError as error:
        circle = error.args[1]
        message = f"depends on itself ({' uses '.join(reversed(circle))}). Give it a new name."
        raise formula_error(spec, circle[0], message) from None


def _check_only(spec: Spec, parameters: set[str]) -> None:
    for name in (name for name in spec.only.names if name not in parameters) if spec.only else ():
        unknown = next(iter(measured_responses(spec, [name])), name)
        fix = suggestion(unknown, parameters) or (
            f" The parameters are {listing(sorted(parameters), 20) or 'none'}. Put text in quotes; "
            "to limit a response, use `constraints`."
        )
        raise spec.fault("only", f"only uses '{unknown}', which is not a parameter.{fix}")


def _kept(spec: Spec, system: System, formulas: Mapping[str, Formula]) -> Iterator[System]:
    """The system with its derived parameters, unless `only` rejects it.

    A formula that fails is an error only in a system that is kept, as `only` may be its guard.
    """
    values, failures = dict(system.parameters), []
    for name, formula in formulas.items():
        try:
            values[name] = evaluate(formula.tree, values)
        except NoValue as reason:
            failures.append((name, reason))
    try:
        if spec.only and not as_number(evaluate(spec.only.tree, values)):
            return
    except NoValue as reason:
        if not failures:
            message = f"only, {quoted(spec.only and spec.only.text)}, {reason} in system "
            raise spec.fault("only", f"{message}{system.name}. Change the formula.") from None
    for name, why in failures:
        fix = "Change the formula, or leave that system out with `only`."
        raise formula_error(spec, name, f"{why} in system {system.name}. {fix}")
    yield replace(system, derived={name: as_parameter(values[name]) for name in formulas})


def _number(spec: Spec, system: System, name: str) -> float:
    if isinstance(value := system.derived[name], str):
        raise formula_error(spec, name, "is text, so it cannot have a constraint. Use `only`.")
    return float(value)
