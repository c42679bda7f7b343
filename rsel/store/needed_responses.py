"""Which of a simulator's responses a spec needs, and whether an answer has them."""

from __future__ import annotations

import json
from collections.abc import Sequence

from rsel.common.text import CONTROL, listing, suggestion
from rsel.errors import SpecError
from rsel.spec.derived import formula_error, measured_responses
from rsel.spec.keys import Spec
from rsel.store.results_file import KEY_COLUMNS

BARE_RESPONSE = "value"
# Each new response rewrites the file, so a simulator that keeps inventing names must be stopped.
MAX_RESPONSES = 1000

# A response that is not a finite number is the text that describes it.
Answer = dict[str, float | str]


def parse_answer(line: str) -> Answer:
    answer: Answer = json.loads(line) if line.startswith("{") else {BARE_RESPONSE: float(line)}
    return answer


def needed_responses(spec: Spec, given: Sequence[str]) -> list[str]:
    """The responses that the objective and constraints, or else the precision, depend on."""
    if spec.estimates_means:
        return measured_responses(spec, spec.chosen_responses or spec.derived_responses)
    compared = spec.response or (given[0] if len(given) == 1 else BARE_RESPONSE)
    return measured_responses(spec, [compared, *(spec.constraints or ())])


def lack_of_response(spec: Spec, given: Sequence[str], advice: str = "") -> SpecError | None:
    """The error to raise if the spec needs a response that is not among those `given`."""
    lacking = next((name for name in needed_responses(spec, given) if name not in given), None)
    if lacking is None:
        return None
    if user := next((x for x, one in spec.derived_responses.items() if lacking in one.names), None):
        parameters = [name for system in spec.named_systems[:1] for name in system.all_parameters]
        return formula_error(
            spec,
            user,
            f"uses '{lacking}', which is not a parameter, and the simulator gives only "
            f"{listing(given, 30)}.{suggestion(lacking, [*given, *parameters]) or advice}",
        )
    key = "constraints" if lacking in (spec.constraints or ()) else "value"
    key = "responses" if spec.estimates_means and spec.responses else key
    choices = [*given, *spec.derived_responses]
    if key == "value" and not spec.value:
        return spec.fault(
            key,
            f"The simulator gives several responses: {listing(choices, 30)}. Pick the one to "
            "compare with --value, or with `value:` under `data:` in the spec.",
        )
    fix = suggestion(lacking, choices) or advice
    return spec.fault(key, f"the simulator gives {listing(given, 30)}, not '{lacking}'.{fix}")


def fault_in_values(answer: Answer, needed: Sequence[str], earlier: Sequence[str]) -> str | None:
    """Why this answer cannot be used, if a needed response is absent or is not a number."""
    for name in needed:
        if name not in answer:
            return (
                f"it gave no '{name}', only {listing(list(answer), 20)}, but earlier replications "
                f"gave {listing(earlier, 20)}"
            )
        if isinstance(answer[name], str):
            return f"'{name}' was {answer[name]}, not a finite number"
    return None


def fault_in_names(new: Sequence[str], earlier: Sequence[str]) -> str | None:
    """Why these new responses cannot be given columns, if there is a reason."""
    if len(earlier) >= MAX_RESPONSES:
        return (
            f"it gave yet another response, '{new[0]}', after {len(earlier):,} others; give the "
            "same ones each time"
        )
    for name in new:
        if name in KEY_COLUMNS or not name or name != name.strip() or CONTROL.search(name):
            return f"it gave a response called '{name}', which cannot name a column; rename it"
    return None
