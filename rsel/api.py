"""The library. Each function takes any key of the spec as a keyword, and `spec=` for a file.

The work is imported late, so that `import rsel` and `rsel --help` load no NumPy.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from rsel.results import Analysis, Evaluation, Plan, Summary
from rsel.spec.keywords import EvaluateKeywords, Keywords, RunKeywords, Systems

if TYPE_CHECKING:
    from rsel.data.inputs import Data


def plan(data: Data | None = None, **spec: Unpack[Keywords]) -> Plan:
    """How many replications each system needs.

    `data` is a path, a list of paths, a mapping of names to sequences, or a data frame. With
    none, this is the first stage for `systems` or `k`. Given a path, `rsel.yaml` is looked for
    beside it and then in the current folder, and keywords win over it.
    """
    from rsel import operations

    return operations.plan(data, operations.spec_for(data, spec))


def summary(data: Data, **spec: Unpack[Keywords]) -> Summary:
    """The mean of every response of every system, with its confidence interval.

    Parameters
    ----------
    data : path, list of paths, mapping or data frame
        As for `analyze`. One system is enough.
    responses : str or list of str, optional
        The responses to summarise. The default is every numeric one.
    control : str, optional
        A system with which to compare the others, in units and in percent.
    precision : float or str, default "5%"
        The half-width, in units or in percent, for which the replications needed are given.
    **spec
        Any other key of the spec, such as `alpha`, `range`, `crn`, `plot` or `report`.

    Returns
    -------
    Summary

    Notes
    -----
    The interval is Student's t, or Clopper and Pearson's for a 0/1 response. Each holds on its own.
    The results of a sequential selection get wider ones, which allow for it.

    Examples
    --------
    >>> import rsel
    >>> costs = {"today": [103, 98, 101, 99, 104], "lean": [93, 90, 91, 91, 95]}
    >>> lean = rsel.summary(costs, control="today", crn=True).responses[0].systems[1]
    >>> round(lean.versus_control.percent_lower, 1), round(lean.versus_control.percent_upper, 1)
    (-9.9, -7.9)
    """
    from rsel import operations

    return operations.summary(data, operations.spec_for(data, spec))


def analyze(data: Data, **spec: Unpack[Keywords]) -> Analysis | Summary:
    """The selection, with its intervals and bounds. The arguments are those of `plan`.

    Raises `MoreDataNeeded`, which carries the plan, if the procedure has not finished.
    """
    from rsel import operations

    return operations.analyze(data, operations.spec_for(data, spec))


def run(
    simulate: Callable[..., Any] | str | Sequence[str] | None = None,
    systems: Systems | None = None,
    *,
    accept_edit: bool = False,
    **spec: Unpack[RunKeywords],
) -> Analysis | Summary:
    """Simulate until the procedure is done, and analyse the results.

    `simulate(seed=..., **parameters)` returns a number or a mapping of numbers. It may also be
    named, as "model.py:simulate", or be a program's argument list. `systems` maps each name to
    its parameters. With `output=`, results are saved as they come and a later call resumes.
    `accept_edit=True` records that an edit of the simulator changed no answer.

    Raises `MoreDataNeeded` if `budget` ends first.
    """
    from rsel import operations
    from rsel.report.notebook import watching_in_notebook

    keys = {**spec, "systems": systems}
    if simulate is not None and not callable(simulate):
        keys["python" if isinstance(simulate, str) else "command"] = simulate
    given = replace(operations.spec_for(None, keys), accept_edit=accept_edit)
    with watching_in_notebook() as watcher:
        function = simulate if callable(simulate) else None
        return operations.run(given, function, watcher)


def evaluate(
    pilot: Data | None = None,
    *,
    procedure: str | Sequence[str] = (),
    **spec: Unpack[EvaluateKeywords],
) -> Evaluation:
    """Repeat procedures on known means, for their achieved probabilities and their cost.

    The systems come from `pilot` data, from `means` and `sds`, or from `k` and `configuration`.
    `procedure` names one or several; the default is all that fit.
    """
    from rsel import operations

    names = [procedure] if isinstance(procedure, str) else procedure
    return operations.evaluate(pilot, operations.spec_for(pilot, spec), names)
