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

    Parameters
    ----------
    data : path, list of paths, mapping or data frame, optional
        The replications so far, as for `analyze`. With none, this plans the first stage for
        `systems` or `k`.
    **spec
        Any key of the spec, as for `analyze`.

    Returns
    -------
    Plan
        A procedure that works in rounds plans only the next one, so plan again after each.

    Examples
    --------
    >>> import rsel
    >>> first_stage = {"today": [103, 98, 101, 99, 104], "lean": [93, 90, 91, 91, 95]}
    >>> plan = rsel.plan(first_stage, procedure="rinott", goal="min", delta=2, n0=5)
    >>> {system.name: system.total for system in plan.systems}
    {'today': 16, 'lean': 10}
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
    (-10.0, -7.8)
    """
    from rsel import operations

    return operations.summary(data, operations.spec_for(data, spec))


def analyze(data: Data, **spec: Unpack[Keywords]) -> Analysis | Summary:
    """Select a system from data that you have, with intervals and bounds.

    Parameters
    ----------
    data : path, list of paths, mapping or data frame
        A mapping gives each system's values by name. A file or a frame may be long or wide.
    procedure : str, default "G"
        "auto" needs the fewest replications, if you can simulate in rounds.
    goal : {"max", "min"}, default "max"
        Whether a larger or a smaller mean is better.
    delta : float or str
        The smallest difference in means that matters. "auto" also takes a percentage, as "2%".
    alpha : float, default 0.05
        The chance that any part of the answer is wrong.
    n0 : int
        The replications of each system in the first stage.
    spec : path, optional
        A YAML spec, which keywords override. If `data` is a path, the default is `rsel.yaml` beside
        it, or else in the current folder.
    **spec
        Any other key of the spec, without its section, such as `value`, `control` or `plot`.

    Returns
    -------
    Analysis, or Summary for the procedure "precision"
        Read its `warnings` too: they are not printed.

    Raises
    ------
    MoreDataNeeded
        If the procedure has not finished. Its `plan` says what to run.
    DataError, SpecError
        If the data or the settings cannot be used.

    Notes
    -----
    Replications must be independent, and most procedures assume normal output. The result's
    `guarantee` states what is proven, and under which assumptions.

    Examples
    --------
    >>> import rsel
    >>> costs = {"today": [103, 98, 101, 99, 104], "lean": [93, 90, 91, 91, 95]}
    >>> result = rsel.analyze(costs, procedure="hsu", goal="min")
    >>> result.selected, [system.verdict for system in result.systems]
    ('lean', ['not-best', 'selected'])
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

    Parameters
    ----------
    simulate : callable, str or list of str, optional
        A function `simulate(seed=..., **parameters)` that returns a number or a mapping of numbers;
        its name, as "model.py:simulate"; or a program's argument list. The default is the spec's.
    systems : mapping, list or path, optional
        Each system's parameters by its name, or a table of them. `grid` is the alternative.
    output : path, optional
        Saves each replication as it comes, so that a later call resumes.
    jobs : int, optional
        How many workers to use. With 1 the function runs in this process, which suits a debugger.
    accept_edit : bool, default False
        Records that an edit of the simulator changed no answer, so that `output` is not in doubt.
    **spec
        Any other key of the spec, as for `analyze`. With `precision`, it estimates every mean.

    Returns
    -------
    Analysis, or Summary for a run to a precision

    Raises
    ------
    MoreDataNeeded
        If `budget` or `time_limit` ends the run first. Its `partial` holds what is proven so far.
    SimulatorError
        If a replication fails.

    Examples
    --------
    >>> import random, rsel
    >>> def cost(seed, servers):
    ...     return random.Random(f"{seed} {servers}").gauss(24 / servers + 1.5 * servers, 1)
    >>> grid = {"servers": [2, 4, 8]}
    >>> rsel.run(cost, grid=grid, procedure="auto", goal="min", delta=0.5, jobs=1).selected
    '4'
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
    """Repeat procedures on systems with known means, to measure their accuracy and their cost.

    Parameters
    ----------
    pilot : path, list of paths, mapping or data frame, optional
        Data whose means and variances the systems get.
    procedure : str or list of str, optional
        The procedures to try. The default is all that fit.
    means, sds : list of float, optional
        The systems' true means and standard deviations, in place of a pilot.
    k, configuration : int and str, optional
        A standard layout of k means, such as "slippage", in place of either.
    runs : int, optional
        How often to repeat each procedure.
    **spec
        Any other key of the spec, as for `analyze`.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import rsel
    >>> systems = {"means": [0, 0, 3], "sds": [1, 2, 3]}
    >>> costs = rsel.evaluate(**systems, delta=0.5, procedure=["G", "auto"], runs=50)
    >>> costs.recommended  # which auto chose
    'race'
    """
    from rsel import operations

    names = [procedure] if isinstance(procedure, str) else procedure
    return operations.evaluate(pilot, operations.spec_for(pilot, spec), names)
