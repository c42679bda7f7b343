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
    """A warning: a stable code, and what was seen, what it means and what to do."""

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
    """

    difference: float | None
    lower: float | None
    upper: float | None
    percent: float | None
    percent_lower: float | None
    percent_upper: float | None


@dataclass(frozen=True)
class SystemResult:
    """One system's estimate, and the interval for its `difference`. None is unbounded."""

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
        The replications in all for the precision. None for a percentage of a mean near 0.
    versus_control : VersusControl or None
        None for the control itself, or if there is no control.
    """

    name: str
    n: int
    mean: float | None
    sd: float | None
    lower: float | None
    upper: float | None
    needed: int | None
    versus_control: VersusControl | None


@dataclass(frozen=True)
class RunningMean:
    """The mean and its interval after each of these numbers of replications."""

    sizes: tuple[int, ...]
    means: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


@dataclass(frozen=True)
class ResponseSummary:
    """One response of a `Summary`: its `name`, and a `SystemMean` for each of the `systems`."""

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
    """Lower confidence bounds on the chances of a good selection and of a correct one."""

    pgs: float
    pcs: float
    pcs_sharp: float


@dataclass(frozen=True)
class BootstrapBounds(Bounds):
    resamples: int
    approximate: bool = True


@dataclass(frozen=True)
class Performance:
    """What one procedure achieved over many runs. Each `_se` is a standard error."""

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
    """What every result states. It prints as the command's table, in a notebook too."""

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
    _stated_keys: frozenset[str] = frozenset()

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
    """`final` is whether these totals are the last, or a further plan may raise them."""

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
