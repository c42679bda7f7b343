"""What the library returns. Field names are the JSON keys; figures are in the user's own sign."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from enum import Enum, StrEnum, auto
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

SCHEMA = 1


class Footnote(str):
    """A note that the terminal shows only with --verbose."""


class Verdict(StrEnum):
    """What an analysis says of one system. It compares and prints as its text."""

    SELECTED = "selected"
    CONTENDER = "contender"
    NOT_BEST = "not-best"
    WORSE_BY_DELTA = "worse-by-delta"
    INFEASIBLE = "infeasible"
    KEPT = "kept"
    DROPPED = "dropped"
    BETTER = "better"
    WORSE = "worse"
    UNCLEAR = "unclear"
    CONTROL = "control"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Notice:
    """A warning.

    Attributes
    ----------
    code : str
        Its kind, such as "skew". Codes are the same in every release.
    message : str
        What was seen, what it means and what to do.
    """

    code: str
    message: str
    # rsel saw the fault and worked around it, so it casts no doubt.
    _is_avoided: bool = field(default=False, repr=False, compare=False)

    def __str__(self) -> str:
        return f"Warning [{self.code}]: {self.message}"


@dataclass(frozen=True)
class Columns:
    """Which columns of the data were used. In a wide table, `system` lists those read."""

    layout: str
    system: tuple[str, ...]
    replication: str | None
    value: str | None
    # The parameters that vary among the replications of a system. JSON has it only if any do.
    pooled: tuple[str, ...] = ()


@dataclass(frozen=True)
class SystemPlan:
    """One system's part in a `Plan`.

    Attributes
    ----------
    name : str
        The system.
    available, total, additional : int
        The replications in the data, those needed in all (N), and those still to run.
    mean, variance : float or None
        Of the first stage, or of all the data for a procedure that uses everything.
    """

    name: str
    available: int
    total: int
    additional: int
    mean: float | None
    variance: float | None


@dataclass(frozen=True)
class ConstrainedMean:
    """The estimate of a constrained response's mean, and its interval. None is unknown."""

    mean: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class VersusControl:
    """A system's mean minus the control's. None is unknown.

    Attributes
    ----------
    difference, lower, upper : float or None
        The difference and its interval, in the response's units.
    percent, percent_lower, percent_upper : float or None
        The same in percent of the size of the control's mean, unless that may be 0.

    Examples
    --------
    >>> import rsel
    >>> costs = {"today": [103, 98, 101, 99, 104], "lean": [93, 90, 91, 91, 95]}
    >>> lean = rsel.summary(costs, control="today", crn=True).responses[0].systems[1]
    >>> gain = lean.versus_control
    >>> gain.difference, round(gain.lower, 1), round(gain.upper, 1)
    (-9.0, -10.2, -7.8)
    """

    difference: float | None
    lower: float | None
    upper: float | None
    percent: float | None
    percent_lower: float | None
    percent_upper: float | None


@dataclass(frozen=True)
class SystemResult:
    """One system's part in an `Analysis`.

    Attributes
    ----------
    name : str
        The system.
    used, unused : int
        The replications that the procedure used, and those that it left.
    mean : float
        The estimate of its mean, which some two-stage procedures weight.
    difference : float
        Its mean minus that of the analysis's `reference`, usually the best of the others.
    lower, upper : float or None
        The interval for the true difference. None is unbounded.
    verdict : str
        Such as "selected", "contender" or "not-best".
    details : mapping
        The procedure's own figures, such as stage means and weights.
    constraints : mapping
        For each constrained response, its `mean`, `lower` and `upper`.
    versus_control : VersusControl or None
        Its difference from the control, under "auto", "race" and "anytime".
    """

    name: str
    used: int
    unused: int
    mean: float
    difference: float
    lower: float | None
    upper: float | None
    verdict: Verdict
    details: Mapping[str, float | None]
    constraints: Mapping[str, ConstrainedMean] = field(default_factory=dict)
    versus_control: VersusControl | None = None


@dataclass(frozen=True)
class SystemMean:
    """One system's mean of one response. None is unknown.

    Attributes
    ----------
    name : str
        The system.
    n : int
        The replications that have a value.
    mean, sd : float or None
        Their mean and standard deviation.
    lower, upper : float or None
        The interval for the true mean. A constant has none, unless it is 0 or 1 or has a range.
    needed : int or None
        An estimate of the replications in all for the precision: of the mean, or with a control,
        of the difference. None for a constant, and for a percentage of a mean that may be 0.
    versus_control : VersusControl or None
        None for the control itself, or if there is no control.

    Examples
    --------
    >>> import rsel
    >>> (late,) = rsel.summary({"late": [1] * 3 + [0] * 17}).responses[0].systems
    >>> late.n, late.mean, round(late.lower, 3), round(late.upper, 3)
    (20, 0.15, 0.032, 0.379)
    """

    name: str
    n: int
    mean: float | None
    sd: float | None
    lower: float | None
    upper: float | None
    needed: int | None
    versus_control: VersusControl | None
    # What a precision is compared with: for a lopsided interval, the way to its farther limit.
    _half_width: float | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class RunningMean:
    """The mean and its interval after each of these numbers of replications."""

    sizes: tuple[int, ...]
    means: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


@dataclass(frozen=True)
class ResponseSummary:
    """One response of a `Summary`.

    Attributes
    ----------
    name : str
        The response, or "value" if the data do not name it.
    systems : tuple of SystemMean
        Each system's mean, in the same order for every response.

    Examples
    --------
    >>> import rsel
    >>> (response,) = rsel.summary({"a": [4, 5, 9], "b": [1, 2, 6]}).responses
    >>> response.name, {each.name: each.mean for each in response.systems}
    ('value', {'a': 6.0, 'b': 3.0})
    """

    name: str
    systems: tuple[SystemMean, ...]
    # For the plot of a single system.
    _running: RunningMean | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Pair:
    """The interval for the mean of `a` minus the mean of `b`."""

    a: str
    b: str
    difference: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Bounds:
    """Lower confidence bounds on how often the procedure succeeds on these systems.

    Attributes
    ----------
    pgs : float
        On the chance of selecting a system within delta of the best.
    pcs, pcs_sharp : float
        On the chance of selecting the very best. `pcs_sharp` is never the smaller.
    """

    pgs: float
    pcs: float
    pcs_sharp: float


@dataclass(frozen=True)
class BootstrapBounds(Bounds):
    """Approximate `Bounds` from `resamples` resamples, which do not assume normal errors."""

    resamples: int
    approximate: bool = True


@dataclass(frozen=True)
class Performance:
    """What one procedure achieved in an `Evaluation`. Each `_se` is a standard error.

    Attributes
    ----------
    procedure : str
        Its name.
    pcs, pgs, coverage : float or None
        The share of runs that chose the very best, that chose within delta of it, and in which
        every interval held. None has no meaning for this procedure.
    replications, rounds : float
        The mean for one run.
    guarantee_applies : bool
        Whether these systems meet the procedure's assumptions.
    caveat : str or None
        If not, why.
    """

    procedure: str
    pcs: float | None
    pcs_se: float | None
    pgs: float | None
    pgs_se: float | None
    coverage: float | None
    coverage_se: float | None
    replications: float
    replications_se: float
    rounds: float
    rounds_se: float
    guarantee_applies: bool
    caveat: str | None


class Picture(Enum):
    """The plots that an analysis can have."""

    INTERVALS = auto()
    PAIRS = auto()
    CONSTRAINTS = auto()
    WINS = auto()


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How to show an analysis, as its kind of answer decides. It is no part of the JSON."""

    caption: str
    # What a difference is measured from, as in "the control".
    reference: str
    # What is said of the systems in the subset, and of the others, as in "are kept".
    in_subset: str
    not_in_subset: str
    # The most telling first.
    pictures: tuple[Picture, ...]
    # The keys of `SystemResult.details` that the table shows.
    details: tuple[str, ...]
    mean_heading: str
    # What the guarantee assumes, in one line.
    assumptions: str
    # Added to the caption for each of these verdicts that the table shows.
    verdict_notes: Mapping[Verdict, str] = field(default_factory=dict)
    # The lead over a control or a standard that a system needs in order to be chosen.
    margin: float | None = None
    # Each constraint's least and greatest mean, and its tolerance.
    limits: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    objective_is_parameter: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What every result states. It prints as the command's table, in a notebook too.

    Attributes
    ----------
    goal, alpha, delta, n0, k
        The settings that were used.
    delta_percent : float or None
        2 for a delta of "2%". `delta` is then None.
    spec : str or None
        The spec file that was read.
    columns : tuple of Columns
        Which columns of the data were used.
    notes : tuple of str
        Remarks that need no action.
    warnings : tuple of Notice
        What may be wrong. The library does not print these.
    """

    goal: str
    alpha: float
    delta: float | None
    delta_percent: float | None = None
    n0: int | Mapping[str, int] | None
    k: int
    spec: str | None
    columns: tuple[Columns, ...]
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]
    # The keys that the user set.
    _stated_keys: frozenset[str] = field(default=frozenset(), compare=False)
    _is_auto: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The document that `--format json` prints."""
        return {"schema": SCHEMA, **_plain(self)}

    def to_frame(self) -> DataFrame:
        """The table that `--format csv` prints, as a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each system, pair or procedure; in a summary, for each response of each
            system. An unknown or unbounded figure is NaN.

        Examples
        --------
        >>> import rsel
        >>> rsel.summary({"a": [4, 5, 9], "b": [1, 2, 6]}).to_frame()[["name", "n", "mean"]]
          name  n  mean
        0    a  3   6.0
        1    b  3   3.0
        """
        from rsel.report.presenter import as_frame

        return as_frame(self)

    def figure(self) -> Figure:
        """A plot of this result, which shows itself in a notebook.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, which pyplot does not track. Change it, or save it with `savefig`.

        Examples
        --------
        >>> import rsel
        >>> figure = rsel.summary({"a": [4, 5, 9], "b": [1, 2, 6]}).figure()
        >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
        ['a', 'b']
        """
        from rsel.report.presenter import as_figure

        return as_figure(self)

    def __repr__(self) -> str:
        # Imported late, so that a script that only reads the fields never loads rich.
        from rsel.report.presenter import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from rsel.report.presenter import as_html

        return as_html(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Result):
    """How many replications each system needs, from `plan`.

    Attributes
    ----------
    systems : tuple of SystemPlan
        Each system's `available`, `total` and `additional` replications.
    complete : bool
        Whether the data already hold all that is needed.
    final : bool
        Whether these totals are the last. If not, plan again once they have been run.
    procedure : str
        The procedure; for "auto", the one that it chose.
    constants : mapping
        The procedure's critical values.
    goal, alpha, delta, delta_percent, n0, k, spec, columns, notes, warnings
        As in every `Result`.

    Examples
    --------
    >>> import rsel
    >>> plan = rsel.plan(systems=["today", "lean"], procedure="rinott", delta=2, n0=10)
    >>> plan.additional, plan.final
    (20, False)
    """

    procedure: str
    constants: Mapping[str, float]
    complete: bool
    final: bool
    systems: tuple[SystemPlan, ...]

    @property
    def additional(self) -> int:
        """How many replications are still to run, over all systems."""
        return sum(system.additional for system in self.systems)


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Result):
    """A selection and what is proven of it, from `analyze` or `run`.

    Attributes
    ----------
    selected : str or None
        The chosen system, if there is one.
    conclusion, guarantee : str
        The result in words, and what the procedure promises under which assumptions.
    subset : tuple of str
        The systems that may be the best; for "koenig-law", those that are kept.
    systems : tuple of SystemResult
        Each system's mean, difference, interval and verdict.
    interval, reference : str
        The kind of interval, if any, and what each difference is measured from.
    pairs : tuple of Pair
        The interval for every pair, where those were asked for.
    lcb, bootstrap : Bounds or None
        Lower confidence bounds on PGS and PCS, exact and approximate.
    certified_delta : float or None
        Under "race" and "anytime", how close to the best the leader is proven to be.
    complete : bool
        False in the `partial` result of `MoreDataNeeded`.
    approximate : bool
        Whether the guarantee is only approximate, even where its assumptions hold.
    procedure : str
        The procedure; for "auto", the one that it chose.
    constants : mapping
        The procedure's critical values.
    goal, alpha, delta, delta_percent, n0, k, spec, columns, notes, warnings
        As in every `Result`.

    Examples
    --------
    >>> import rsel
    >>> costs = {"today": [103, 98, 101, 99, 104], "lean": [93, 90, 91, 91, 95]}
    >>> lean = rsel.analyze(costs, procedure="hsu", goal="min").systems[1]
    >>> lean.difference, round(lean.lower, 2), lean.upper
    (-9.0, -11.69, 0.0)
    """

    procedure: str
    constants: Mapping[str, float]
    complete: bool
    selected: str | None
    subset: tuple[str, ...]
    conclusion: str
    guarantee: str
    approximate: bool
    interval: str | None
    reference: str
    systems: tuple[SystemResult, ...]
    pairs: tuple[Pair, ...]
    lcb: Bounds | None
    bootstrap: BootstrapBounds | None
    certified_delta: float | None
    _presentation: Presentation


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary(Result):
    """Every response's mean and interval, from `summary` or from a run to a precision.

    It also has the attributes of `Result`, and `to_dict`, `to_frame` and `figure`.

    Attributes
    ----------
    responses : tuple of ResponseSummary
        Each has a `name`, and a `SystemMean` for each of its `systems`.
    complete : bool
        Whether every interval is as narrow as the precision.
    conclusion, guarantee : str
        The result in words, and what the intervals promise.
    approximate : bool
        Whether that promise is only approximate, even for normal output.
    precision, precision_percent : float or None
        The half-width that `needed` is for, in units or in percent. The other is None.
    control : str or None
        The system from which differences are taken.
    procedure : str or None
        "precision" if that rule decided when to stop, and None for data taken as they are.

    Examples
    --------
    >>> import rsel
    >>> summary = rsel.summary({"today": [4.1, 5.2, 4.8, 5.5, 4.4]})
    >>> today = summary.responses[0].systems[0]
    >>> round(today.lower, 2), round(today.upper, 2), today.needed
    (4.09, 5.51, 25)
    """

    procedure: str | None
    complete: bool
    conclusion: str
    guarantee: str
    approximate: bool
    precision: float | None
    precision_percent: float | None
    control: str | None
    responses: tuple[ResponseSummary, ...]
    _caption: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Result):
    """What procedures achieved on systems with known means, from `evaluate`.

    Attributes
    ----------
    results : tuple of Performance
        Each procedure's share of right answers, and its replications.
    recommended : str or None
        The cheapest whose guarantee applies.
    conclusion, population : str
        The result and the systems, in words.
    runs : int
        How often each procedure was repeated.
    goal, alpha, delta, delta_percent, n0, k, spec, columns, notes, warnings
        As in every `Result`.

    Examples
    --------
    >>> import rsel
    >>> evaluation = rsel.evaluate(k=3, configuration="slippage", delta=1, procedure="rinott")
    >>> rinott = evaluation.results[0]
    >>> rinott.pcs > 0.95 - 2 * rinott.pcs_se
    True
    """

    runs: int
    population: str
    results: tuple[Performance, ...]
    recommended: str | None
    conclusion: str


def _plain(value: Any) -> Any:
    if isinstance(value, Verdict | Footnote):
        return str(value)
    if value is None or isinstance(value, (str, int, float)):
        return value
    if is_dataclass(value):
        names = (each.name for each in fields(value) if not each.name.startswith("_"))
        return {n: _plain(getattr(value, n)) for n in names if n != "pooled" or getattr(value, n)}
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value]
