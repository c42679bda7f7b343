"""Every procedure: its question, assumptions, guarantee and keys. Importing this is cheap."""

from __future__ import annotations

from dataclasses import replace

from rsel.common.text import suggestion
from rsel.errors import SpecError
from rsel.procedures.entry import Assumes, Procedure, Question, Sampling

_UNEQUAL = (Assumes.NORMAL, Assumes.INDEPENDENT)
_POOLED = (*_UNEQUAL, Assumes.EQUAL_VARIANCES)
_PAIRED = (Assumes.NORMAL, Assumes.NORMAL_DIFFERENCES)
_SPHERICAL = (*_PAIRED, Assumes.COMMON, Assumes.SPHERICITY)

_AT_LEAST = "With probability at least {confidence}, "
_GOOD = _AT_LEAST + "the selected system is within {delta} of the best and all the intervals hold."
_COVERS = _AT_LEAST + "all the intervals hold together."
_CONTAINS = _AT_LEAST + "all the intervals hold and the best system is in the subset."
_MOST_WINS = (
    _AT_LEAST + "the selected system is the one most likely to win a replication, provided that "
    "it wins at least {theta} times as often as any other."
)
_BEATS = (
    "If no system is better than the {baseline}, the {baseline} is kept with probability at least "
    "{p0}. If one leads the {baseline} and all the others by {delta}, it is selected with "
    "probability at least {p1}."
)

_NB = "Nelson and Banerjee (2001)"
_MN = "Matejcik and Nelson (1995)"
_GN = "Goldsman and Nelson (1994)"
_LAW = "Law, Simulation Modeling and Analysis"

_AFTER_EVERY_ROUND = (
    _AT_LEAST + "the intervals hold after every round, and a selected system is within {delta} "
    "of the best."
)

RACE = Procedure(
    name="race",
    function="sequential.race.race",
    question=Question.BEST_CHEAPLY,
    use="Compares paired differences in rounds, so it gains most from common random numbers.",
    guarantee=_AFTER_EVERY_ROUND,
    assumes=(Assumes.NORMAL_DIFFERENCES,),
    citation="rsel's own: see docs/methods.md",
    sampling=Sampling.ROUNDS_FROM_ANY_DATA,
    needs=("delta",),
    accepts=("n0", "control", "growth", "safeguard"),
    takes_range=True,
    takes_constraints=True,
    pairs_replications=True,
    takes_percent=True,
    default_n0=20,
)
# It never runs: `spec.auto` replaces it by its choice, before any data are looked at.
AUTO = replace(
    RACE,
    name="auto",
    use="Takes race or anytime, whichever should cost less. Start here if you can run in rounds.",
)
PRECISION = Procedure(
    name="precision",
    function="precision.to_precision",
    question=Question.MEANS,
    use="Samples until each mean, or each difference from a control, is precise enough.",
    guarantee="Each mean is within the precision of the truth with a probability of about "
    "{confidence}. This is approximate.",
    assumes=(Assumes.NORMAL,),
    citation="rsel's own: see docs/methods.md",
    sampling=Sampling.ROUNDS_FROM_ANY_DATA,
    needs=("precision",),
    accepts=("n0", "responses", "control", "second_stage", "safeguard"),
    takes_range=True,
    pairs_or_welch=True,
    default_n0=20,
)

PROCEDURES = (
    AUTO,
    RACE,
    Procedure(
        name="anytime",
        function="sequential.anytime.anytime",
        question=Question.BEST_CHEAPLY,
        use="Bounds each mean alone, in rounds. The cheapest for many independent systems.",
        guarantee=_AFTER_EVERY_ROUND,
        assumes=(Assumes.NORMAL,),
        citation="rsel's own: see docs/methods.md",
        sampling=Sampling.ROUNDS_FROM_ANY_DATA,
        needs=("delta",),
        accepts=("n0", "control", "growth", "safeguard"),
        takes_range=True,
        takes_percent=True,
        default_n0=20,
    ),
    Procedure(
        name="kn",
        function="kim_nelson.kn_in_blocks",
        question=Question.BEST_CHEAPLY,
        use="Drops systems one by one. No intervals, and no promise unless one leads by delta.",
        guarantee=_AT_LEAST + "the selected system is the best, provided that the best leads "
        "every other by {delta}. Nothing is proven when its lead is smaller.",
        assumes=(*_PAIRED, Assumes.CLEAR_BEST),
        citation="Kim and Nelson (2001)",
        sampling=Sampling.ROUNDS_FROM_N0,
        accepts=("growth",),
        pairs_replications=True,
        sizing_constant=("h_squared", 1),
    ),
    Procedure(
        name="ocba",
        function="ocba.ocba",
        question=Question.BEST_CHEAPLY,
        use="Spends a fixed budget where it seems most useful.",
        guarantee="None: ocba guarantees nothing about the system that it selects.",
        assumes=(Assumes.INDEPENDENT,),
        citation="Chen, Lin, Yücesan and Chick (2000)",
        sampling=Sampling.ROUNDS_FROM_N0,
        needs=("budget", "n0"),
        accepts=("growth",),
        promises=False,
    ),
    Procedure(
        name="G",
        function="fixed_width.generalised_means",
        question=Question.BEST_AND_GAPS,
        use="The default. Two stages, unequal variances, weighted means.",
        guarantee=_GOOD,
        assumes=_UNEQUAL,
        citation=_NB,
        weights_stages=True,
        accepts=("bootstrap",),
        sizing_constant=("r", 2),
    ),
    Procedure(
        name="S",
        function="fixed_width.sample_means",
        question=Question.BEST_AND_GAPS,
        use="As G with plain means, for more replications.",
        guarantee=_GOOD,
        assumes=_UNEQUAL,
        citation=_NB,
        accepts=("bootstrap",),
        sizing_constant=("v", 2),
    ),
    Procedure(
        name="E",
        function="fixed_width.equal_variances",
        question=Question.BEST_AND_GAPS,
        use="As G for equal variances, for fewer replications.",
        guarantee=_GOOD,
        assumes=_POOLED,
        citation=_NB,
        accepts=("bootstrap",),
        sizing_constant=("q", 2),
    ),
    Procedure(
        name="C",
        function="fixed_width.common_random_numbers",
        question=Question.BEST_AND_GAPS,
        use="As G for common random numbers.",
        guarantee=_GOOD,
        assumes=_SPHERICAL,
        citation=_NB,
        accepts=("bootstrap",),
        pairs_replications=True,
        sizing_constant=("q", 2),
    ),
    Procedure(
        name="rinott",
        function="indifference.rinott",
        question=Question.BEST_IN_TWO,
        use="The classic: unequal variances, plain means.",
        guarantee=_GOOD,
        assumes=_UNEQUAL,
        citation=f"{_GN}, 3.1; {_MN}, Procedure 2",
        sizing_constant=("h", 2),
    ),
    Procedure(
        name="dudewicz-dalal",
        function="indifference.dudewicz_dalal",
        question=Question.BEST_IN_TWO,
        use="A little cheaper than rinott, with weighted means.",
        guarantee=_GOOD,
        assumes=_UNEQUAL,
        citation=f"{_LAW}, 10.4.1",
        weights_stages=True,
        sizing_constant=("h1", 2),
    ),
    Procedure(
        name="nelson-matejcik",
        function="indifference.nelson_matejcik",
        question=Question.BEST_IN_TWO,
        use="For common random numbers that help every pair about equally.",
        guarantee=_GOOD,
        assumes=_SPHERICAL,
        citation=f"{_GN}, 3.1; {_LAW}, 10.4.1",
        pairs_replications=True,
        sizing_constant=("g", 2),
    ),
    Procedure(
        name="clark-yang",
        function="indifference.clark_yang",
        question=Question.BEST_IN_TWO,
        use="For common random numbers with any correlations.",
        guarantee=_GOOD,
        assumes=(*_PAIRED, Assumes.COMMON),
        citation=f"Clark and Yang (1986); {_MN}, Theorem 2",
        pairs_replications=True,
        sizing_constant=("t", 2),
    ),
    Procedure(
        name="matejcik-nelson",
        function="matejcik_nelson.two_stage",
        question=Question.BEST_IN_TWO,
        use="As rinott, with n0 and batch_size for each system, and a second stage for only some.",
        guarantee=_AT_LEAST + "all the intervals hold, and a selected system is within {delta} of "
        "the best.",
        assumes=_UNEQUAL,
        citation=f"{_MN}, Procedure 1 and Corollary 1",
        accepts=("second_stage",),
        sizes_per_system=True,
        sizing_constant=("h", 2),
    ),
    Procedure(
        name="nsgs",
        function="indifference.nsgs",
        question=Question.BEST_IN_TWO,
        use="Screens out clear losers first. For many systems that differ widely.",
        guarantee=_GOOD,
        assumes=_UNEQUAL,
        citation=f"Nelson, Swann, Goldsman and Song (2001); {_LAW}, 10.4.1",
        screens=True,
        sizing_constant=("h", 2),
    ),
    Procedure(
        name="matejcik-nelson-single",
        function="matejcik_nelson.single_stage",
        question=Question.EXISTING,
        use="Each against the best, with unequal variances and sizes.",
        guarantee=_CONTAINS,
        assumes=(*_UNEQUAL, Assumes.FIXED_SIZES),
        citation=f"{_MN}, Procedure 3",
        sampling=Sampling.AS_GIVEN,
        needs=(),
        accepts=("n0",),
        sizes_per_system=True,
    ),
    Procedure(
        name="hsu",
        function="single_stage.hsu",
        question=Question.EXISTING,
        use="Each against the best, with equal variances and any sizes.",
        guarantee=_CONTAINS,
        assumes=(*_POOLED, Assumes.FIXED_SIZES),
        citation=f"Hsu (1984); {_MN}, Lemma 2",
        sampling=Sampling.AS_GIVEN,
        needs=(),
        accepts=("n0",),
    ),
    Procedure(
        name="gupta",
        function="single_stage.gupta",
        question=Question.EXISTING,
        use="A subset that holds the best, with equal variances and equal sizes.",
        guarantee=_CONTAINS,
        assumes=(*_POOLED, Assumes.FIXED_SIZES),
        citation=f"{_GN}, 2.2",
        sampling=Sampling.AS_GIVEN,
        needs=(),
        accepts=("n0",),
    ),
    Procedure(
        name="tukey",
        function="single_stage.tukey",
        question=Question.EXISTING,
        use="All pairs, with equal variances and any sizes (Tukey-Kramer).",
        guarantee=_COVERS,
        assumes=(*_POOLED, Assumes.FIXED_SIZES),
        citation=f"{_GN}, 2.1",
        sampling=Sampling.AS_GIVEN,
        needs=(),
        accepts=("n0",),
    ),
    Procedure(
        name="bonferroni",
        function="control.bonferroni",
        question=Question.EXISTING,
        use="All pairs, or each against a control: paired t with crn, else Welch (approximate).",
        guarantee=_COVERS,
        assumes=(Assumes.NORMAL, Assumes.FIXED_SIZES),
        citation=f"{_LAW}, 10.3",
        sampling=Sampling.AS_GIVEN,
        pairs_or_welch=True,
        needs=(),
        accepts=("n0", "control"),
    ),
    PRECISION,
    Procedure(
        name="koenig-law",
        function="indifference.koenig_law",
        question=Question.SHORTLIST,
        use="Keeps exactly m systems, in two stages.",
        guarantee=_AT_LEAST + "the {m} kept include one within {delta} of the best, and so the "
        "best itself if it leads every other by {delta}.",
        assumes=_UNEQUAL,
        citation=f"{_LAW}, 10.4.2",
        weights_stages=True,
        needs=("m", "delta", "n0"),
        sizing_constant=("h2", 2),
    ),
    Procedure(
        name="bechhofer-turnbull",
        function="control.bechhofer_turnbull",
        question=Question.STANDARD,
        use="Selects the best only if it beats the standard, in two stages.",
        guarantee=_BEATS.replace("{baseline}", "standard"),
        assumes=_POOLED,
        citation=f"{_GN}, 4",
        needs=("standard", "delta", "n0"),
        accepts=("p0", "p1"),
        sizing_constant=("g", 2),
    ),
    Procedure(
        name="tamhane",
        function="control.tamhane",
        question=Question.DEFAULT,
        use="One-sided bounds on each improvement, with unequal variances.",
        guarantee=_COVERS,
        assumes=(*_UNEQUAL, Assumes.FIXED_SIZES),
        citation=f"{_GN}, 5.1",
        sampling=Sampling.AS_GIVEN,
        needs=("control",),
        accepts=("n0",),
    ),
    Procedure(
        name="dunnett",
        function="control.dunnett",
        question=Question.DEFAULT,
        use="One- or two-sided intervals against the control, with equal variances.",
        guarantee=_COVERS,
        assumes=(*_POOLED, Assumes.FIXED_SIZES),
        citation="Dunnett (1955)",
        sampling=Sampling.AS_GIVEN,
        needs=("control",),
        accepts=("n0", "sides"),
    ),
    Procedure(
        name="paulson",
        function="control.paulson",
        question=Question.DEFAULT,
        use="Replaces the control only by a clearly better system, when sigma is known.",
        guarantee=_BEATS.replace("{baseline}", "control"),
        assumes=(*_UNEQUAL, Assumes.KNOWN_VARIANCE),
        citation=f"{_GN}, 5.2",
        sampling=Sampling.ONE_STAGE,
        needs=("control", "sigma", "delta"),
        accepts=("p0", "p1"),
    ),
    Procedure(
        name="bem",
        function="multinomial.bem",
        question=Question.MOST_WINS,
        use="Counts wins over a fixed number of replications. Any distribution.",
        guarantee=_MOST_WINS,
        assumes=(Assumes.INDEPENDENT,),
        citation=f"{_GN}, 3.2",
        sampling=Sampling.ONE_STAGE,
        needs=("theta",),
        takes_batches=False,
        pairs_replications=True,
    ),
    Procedure(
        name="bechhofer-goldsman",
        function="multinomial.bechhofer_goldsman",
        question=Question.MOST_WINS,
        use="As bem, but stops once one system is far enough ahead.",
        guarantee=_MOST_WINS,
        assumes=(Assumes.INDEPENDENT,),
        citation=f"{_GN}, 3.2",
        sampling=Sampling.ROUNDS_FROM_NOTHING,
        needs=("theta",),
        takes_batches=False,
        pairs_replications=True,
    ),
)


def find(name: str) -> Procedure:
    for procedure in PROCEDURES:
        if procedure.name.casefold() == name.casefold().replace("_", "-"):
            return procedure
    close = suggestion(name, (procedure.name for procedure in PROCEDURES))
    raise SpecError(f"There is no procedure '{name}'.{close} `rsel procedures` lists them all.")
