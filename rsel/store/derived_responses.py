"""Works out derived responses from measured ones. They are never stored, so never out of date."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, owners
from rsel.common.input_limits import LARGEST_VALUE
from rsel.common.text import counted, listing, plain_number, quoted
from rsel.data.dataset import Dataset
from rsel.data.infer.responses import EVERY_RESPONSE
from rsel.errors import DataError
from rsel.spec import formulas
from rsel.spec.derived import formula_error, inputs_of, measured_responses, require_objective
from rsel.spec.formulas import ARITHMETIC, COMPARISONS, Node, NoValue
from rsel.spec.keys import Spec


def columns_to_read(spec: Spec, responses: Sequence[str] | None) -> list[str] | None:
    """The columns to read for these responses; None if none of them is derived."""
    wanted = _wanted(spec, responses)
    if spec.derived_responses.keys().isdisjoint(wanted):
        return None
    measured = measured_responses(spec, wanted)
    return [EVERY_RESPONSE, *measured] if _is_everything(spec, responses) else measured


def from_columns(spec: Spec, read: Dataset, responses: Sequence[str] | None) -> Dataset:
    """The data set that the reader would give if the derived responses were columns."""
    if not read.names:
        return read
    wanted = _wanted(spec, responses)
    measured = {name: _column(spec, read, name) for name in measured_responses(spec, wanted)}
    if responses is None:
        return _without_blanks(spec, with_objective(spec, read, measured), measured)
    found = _with_derived(spec, wanted, read, measured)
    others = {name: found[name] for name in wanted}
    if _is_everything(spec, responses):
        labels = {name for each in read.columns for name in each.system}
        others = {name: xs for name, xs in read.others.items() if name not in labels} | others
    columns = tuple(replace(each, value=listing(list(others))) for each in read.columns)
    return replace(read, values=next(iter(others.values())), others=others, columns=columns)


def with_objective(spec: Spec, rows: Dataset, measured: Mapping[str, Floats]) -> Dataset:
    """These rows with the objective as `values`, and the constrained responses as `others`."""
    objective, constrained = spec.response or next(iter(measured)), list(spec.constraints or ())
    found = _with_derived(spec, [objective, *constrained], rows, measured)
    inputs = measured_responses(spec, [objective])
    return replace(
        rows,
        values=found[objective],
        others={name: found[name] for name in constrained},
        columns=tuple(replace(each, value=objective) for each in rows.columns),
        value_is_parameter=bool(constrained and rows.columns)
        and all(set(inputs) <= set(each.system) for each in rows.columns),
    )


def with_responses(spec: Spec, rows: Dataset, measured: Mapping[str, Floats]) -> Dataset:
    """These rows with the chosen responses as `others`; or all that ever have a number."""
    if not len(rows.values):
        return rows
    chosen = spec.chosen_responses if spec.estimates_means else spec.responses
    numeric = [name for name, values in measured.items() if not np.isnan(values).all()]
    known = {
        *measured,
        *(x for x in spec.derived_responses if {*measured_responses(spec, [x])} <= {*measured}),
    }
    wanted = [name for name in chosen or [*numeric, *spec.derived_responses] if name in known]
    if not wanted and spec.estimates_means:
        raise DataError(
            f"The simulator gives no numbers, only text for {listing(list(measured), 10)}. "
            "`rsel run --once` shows what was read."
        )
    found = _with_derived(spec, wanted, rows, measured)
    columns = tuple(replace(each, value=listing(wanted)) for each in rows.columns)
    return replace(rows, others={name: found[name] for name in wanted}, columns=columns)


def _is_everything(spec: Spec, responses: Sequence[str] | None) -> bool:
    if responses is None:
        return False
    return EVERY_RESPONSE in responses or not (responses or spec.value)


def _wanted(spec: Spec, responses: Sequence[str] | None) -> list[str]:
    if responses is None:
        require_objective(spec)
        return [spec.response or "", *(spec.constraints or ())]
    return list(
        spec.derived_responses
        if _is_everything(spec, responses)
        else responses or [spec.value or ""]
    )


def _column(spec: Spec, read: Dataset, name: str) -> Floats:
    """Finds a column as the reader does: in any case, or by the end of a dotted name."""
    alike = (x for x in read.others if f".{x.lower()}".endswith(f".{name.lower()}"))
    if (found := name if name in read.others else next(alike, None)) is None:
        raise DataError(
            f"{read.label or 'The data'}: `derived` needs '{name}', but data of this shape hold "
            "one response, called value. Use that name, or give a column for each response."
        )
    return read.others[found]


def _without_blanks(spec: Spec, dataset: Dataset, measured: Mapping[str, Floats]) -> Dataset:
    """Refuses a replication that lacks an input, or marks it as skipped, as the reader would."""
    values, warnings = dataset.values, dataset.warnings
    for name, column in measured.items():
        if not (is_blank := np.isnan(column)).any():
            continue
        row = _describe_row(dataset, int(np.argmax(is_blank)))
        if spec.missing != "skip":
            raise DataError(
                f"{dataset.label or 'The data'}: {name} is blank or not a number for {row}. Run "
                "that replication again, or drop such values with --missing skip, which can bias "
                "the means."
            )
        skipped = f"{counted(int(is_blank.sum()), 'missing value')} of {name}"
        values = np.where(is_blank, np.nan, values)
        warnings += (notices.SKIPPED_VALUES(values=skipped, place=row),)
    return replace(dataset, values=values, warnings=warnings)


def _describe_row(rows: Dataset, row: int) -> str:
    return f"{rows.names[owners(rows.counts)[row]]}, replication {rows.numbers[row]}"


def _with_derived(
    spec: Spec, wanted: Iterable[str], rows: Dataset, measured: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The `measured` responses of these `rows`, and each derived one that is wanted.

    A replication that lacks an input, as NaN, lacks the result too.
    """
    needed = inputs_of(spec, wanted)
    if spec.derived_responses.keys().isdisjoint(needed):
        return dict(measured)
    calculator = _Calculator(spec, rows, measured)
    for name in (name for name in spec.derived_responses if name in needed):
        calculator.add(name)
    return calculator.responses


class _Calculator:
    def __init__(self, spec: Spec, rows: Dataset, measured: Mapping[str, Floats]) -> None:
        self.responses = dict(measured)
        self._spec, self._rows = spec, rows
        self._systems = {system.name: system for system in spec.named_systems}
        # A system that the spec leaves out has no parameters, and is in no analysis.
        unlisted = [bool(self._systems) and name not in self._systems for name in rows.names]
        self._is_unlisted = np.repeat(np.array(unlisted, dtype=bool), rows.counts)

    def add(self, name: str) -> None:
        formula = self._spec.derived_responses[name]
        inputs = {each: self.responses[each] for each in formula.names if each in self.responses}
        try:
            with np.errstate(all="ignore"):
                values = np.array(self._values(formula.tree))
        except NoValue as reason:
            raise formula_error(self._spec, name, f"{reason}. Change the formula.") from None
        is_skipped = np.isnan(sum(inputs.values(), np.zeros(len(values)))) | self._is_unlisted
        if (is_bad := np.isnan(values) & ~is_skipped).any():
            row, rows = int(np.argmax(is_bad)), self._rows
            given = [f"{each} is {plain_number(xs[row])}" for each, xs in inputs.items()]
            raise DataError(
                f"{rows.label or self._spec.output or 'The data'}: derived {name}, "
                f"{quoted(formula.text)}, is undefined or over {LARGEST_VALUE:g} in size for "
                f"{_describe_row(rows, row)}, where {listing(given)}. Change the formula, as with "
                "max(x, 1) for a divisor that can be 0. Stored results are kept."
            )
        values[is_skipped] = np.nan
        self.responses[name] = values

    def _values(self, node: Node) -> Floats:
        """A value for each row, or NaN where it is undefined or too large."""
        if self.responses.keys().isdisjoint(node.names):
            return np.repeat(self._for_each_system(node), self._rows.counts)
        if node.operation == "name":
            return self.responses[node.value]
        if node.operation == "round":
            digits = [formulas.evaluate(each, {}) for each in node.operands[1:]]
            places = formulas.decimal_places(*map(formulas.as_number, digits))
            return np.round(self._values(node.operands[0]), places)
        operands = [self._values(each) for each in node.operands]
        if node.operation in ("and", "or"):
            return _logic(operands, settled_by=node.operation == "or")
        result = np.asarray(_OPERATIONS[node.operation](*operands), dtype=float)
        is_sound = (np.abs(result) <= LARGEST_VALUE) & ~np.isnan(sum(operands))
        return np.where(is_sound, result, np.nan)

    def _for_each_system(self, node: Node) -> Floats:
        values = np.zeros(len(self._rows.names))
        for index, name in enumerate(self._rows.names):
            if node.names and name not in self._systems:
                continue
            try:
                known = self._systems[name].all_parameters if node.names else {}
                values[index] = formulas.as_number(formulas.evaluate(node, known))
            except NoValue as reason:
                raise NoValue(f"{reason} in system {name}") from None
        return values


def _logic(operands: list[Floats], settled_by: bool) -> Floats:
    """Evaluates `and` or `or` for each row, short-circuiting as Python does."""
    result = np.full(len(operands[0]), float(not settled_by))
    for each in reversed(operands):
        result = np.where((each != 0) == settled_by, float(settled_by), result)
        result[np.isnan(each)] = np.nan
    return result


_OPERATIONS: dict[str, Any] = {
    **ARITHMETIC,
    **COMPARISONS,
    "not": np.logical_not,
    "abs": np.abs,
    "min": lambda *each: functools.reduce(np.minimum, each),
    "max": lambda *each: functools.reduce(np.maximum, each),
}
