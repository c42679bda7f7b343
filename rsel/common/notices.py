"""Every warning: its code, its wording, and whether it puts the answer in doubt."""

from __future__ import annotations

from dataclasses import dataclass, replace

from rsel.results import Notice


@dataclass(frozen=True)
class Kind:
    """`meaning` is for the manual. Called with the facts, it gives the warning in its `wording`."""

    code: str
    meaning: str
    wording: str
    # What may be wrong, if the conclusion must then carry a caution.
    doubt: str = ""
    # For when rsel worked around the fault, so that there is no caution.
    wording_if_avoided: str = ""

    def __call__(self, **facts: object) -> Notice:
        return Notice(self.code, self.wording.format(**facts))

    def avoided(self, **facts: object) -> Notice:
        return Notice(self.code, self.wording_if_avoided.format(**facts), _is_avoided=True)


# Reading data

ENCODING = Kind(
    "encoding",
    "A code page had to be assumed.",
    "{place}: not UTF-8, so it was read as Windows-1252. If names look wrong, give the code page "
    "with --encoding.",
)
DECIMAL_MARK = Kind(
    "decimal-mark",
    "A decimal mark had to be assumed.",
    "{doubt} It was read as a decimal mark; if it is not, pass --decimal '{other}'.",
)
SKIPPED_VALUES = Kind(
    "skipped-values",
    "`--missing skip` dropped values.",
    "Skipped {values}, the first at {place}. If runs fail more often when they go badly, the "
    "means are biased.",
    doubt="skipped values may bias the means",
)
SUMMARY_ROWS = Kind(
    "summary-rows",
    "Rows that are not replications were left out.",
    "Left out {rows} (by its label or its values, or for lack of a replication number), the first "
    "at {place}. Number it if it is a replication.",
)
POOLED_GROUPS = Kind(
    "pooled-groups",
    "A column or the file splits a system's rows into groups that differ.",
    "{what}. They were pooled, which is sound only if they all are replications of one thing.{fix}",
    doubt="rows from different settings may have been pooled",
)
TEXT_COLUMNS = Kind(
    "text-columns",
    "Columns that are not systems were left out.",
    "{what}.{fix}",
)
UNLIKE_QUANTITIES = Kind(
    "unlike-quantities",
    "What was taken for systems may be different responses.",
    "{what}. They were compared as systems, which is sound only if all measure one thing.{fix}",
    doubt="the columns may measure different things",
)


# Running a simulator

NOT_REPEATABLE = Kind(
    "not-repeatable",
    "The same system and seed gave another result.",
    "System {system}, replication {number} gave {first}, and then {second} with the same seed, "
    "{seed}. Likely causes: a generator that is not set from the seed, something kept from one "
    "replication to the next, or a file that replications share. The last two bias the means. If "
    "a seed is not meant to fix the result, as with timings, set `repeatable: false` under "
    "`simulator:`.",
    doubt="replications may depend on more than their seeds",
)
SHARED_FILES = Kind(
    "shared-files",
    "Replications of a program write to the same file.",
    "Replications that run together all write {files}, so one may have read another's result. Run "
    "afresh with --jobs 1; or, to run them together safely, {advice}.",
    doubt="replications may have read each other's files",
    wording_if_avoided="Replications all write {files}, so one could read another's result. They "
    "run one at a time instead, and nothing from those that ran together is stored. To run them "
    "together safely, {advice}.",
)
RETRIED = Kind(
    "retried",
    "Replications failed, and were run again. A caution if a seed does not fix the result.",
    "Replications had to be run again after {failures} ({systems}). The first: {reason}. A seed "
    "does not fix this simulator's result, so other values took their place. If slow or bad runs "
    "are the ones that fail, the means are biased. Raise `timeout` or fix the failure, and start "
    "a new file with --output.",
    doubt="failed replications were replaced, which may bias the means",
    wording_if_avoided="Replications had to be run again after {failures} ({systems}). The first: "
    "{reason}. Each kept its seed, so that biases nothing if a seed fixes the result.",
)
UNUSED_PARAMETER = Kind(
    "unused-parameter",
    "A parameter that differs between systems, or the seed, never reaches the program.",
    "The program is never given {what}, so {effect}. {fix}.",
    doubt="a setting never reaches the program",
)

UNFILLED_PLACEHOLDER = Kind(
    "unfilled-placeholder",
    "A template or command has a formula or a format in braces, which is not filled in.",
    "{place} has {braces}, which reaches the program as it is written: only a bare name in braces "
    "is filled in. If a value is meant, {fix}.",
)


# Stored results

FORMULA_NAME = Kind(
    "formula-name",
    "A spreadsheet would run a name in the results file as a formula.",
    "A spreadsheet would take {names} for a formula when it opens {file}, and saving it there "
    "would change the name. Start the name with a letter, or import the file as text.",
)
TORN_LINE = Kind(
    "torn-line",
    "The last line of a results file was cut short.",
    "The last line of {file} was cut short, and is left out. `rsel run` redoes it.",
)
SIMULATOR_CHANGED = Kind(
    "simulator-changed",
    "The model, or something that it reads, was edited after results were stored.",
    "The simulator was edited after {file} was begun: {parts}. If that changed its answers, old "
    "and new must not be mixed: start a new file with --output. If it did not, add "
    "--accept-edit to your `rsel run` command.",
    doubt="these results may mix two versions of the simulator",
)
ROUNDED_VALUES = Kind(
    "rounded-values",
    "Stored values were changed, as when a spreadsheet rounds them on saving.",
    "Values in {file} are not as they were stored: {evidence}. A spreadsheet rounds them when it "
    "saves. Restore the file, or start a new one with --output. If the change is too small to "
    "matter, add --accept-edit to your `rsel run` command.",
    doubt="stored values were changed after the run",
)
RESULTS_RESTORED = Kind(
    "results-restored",
    "The results file was removed or changed during a run, and was written again.",
    "{file} was removed or changed during the run, so it was written again with every row.{kept}",
)


# The question and the assumptions

SKEW = Kind(
    "skew",
    "The output, or a difference between systems, is strongly skewed.",
    "{subject} is strongly skewed (skewness {skewness:.1f}). The guarantee takes it to be normal, "
    "so the answer may be wrong more often than stated. Use longer replications or a larger "
    "n0{remedies}.",
    doubt="skewed output may make this wrong more often than stated",
)
SKEWED_MEAN = replace(
    SKEW,
    wording="The values of {subject} are strongly skewed (skewness {skewness:.1f}). With so few "
    "replications, an interval may miss its mean more often than stated. Run more.",
)
OUTLIERS = Kind(
    "outliers",
    "A value, or a difference between systems, is far from the rest.",
    "{subject} had a value far from the rest. The guarantee takes it to be normal, so the answer "
    "may be wrong more often than stated. Check that run for a fault. If it is real, keep it, and "
    "use a larger n0{remedies}.",
    doubt="extreme values may make this wrong more often than stated",
)
AUTOCORRELATION = Kind(
    "autocorrelation",
    "Successive values are correlated.",
    "Successive values of {systems} are correlated ({size:.2f}). That hides some of the noise, so "
    "the answer may be wrong more often than stated. Use independent replications{remedies}.",
    doubt="the replications may not be independent",
)
TREND = Kind(
    "trend",
    "Values drift with the replication number.",
    "The values of {systems} {move} with the replication number (correlation {size:.2f}). They "
    "are not draws from one distribution, so the means may be biased. Drop the start-up period "
    "with --warmup, reset the model between replications, and do not sort by value.",
    doubt="the values drift from one replication to the next",
)
UNEQUAL_VARIANCES = Kind(
    "unequal-variances",
    "A procedure that pools variances meets unequal ones.",
    "The variance of {high} is {ratio:.3g} times that of {low}. This procedure takes them to be "
    "equal, so the answer may be wrong more often than stated. Use {procedures}.",
    doubt="the variances differ, and this procedure needs them equal",
)
WRONG_SIGMA = Kind(
    "wrong-sigma",
    "The data vary more than `sigma` says.",
    "{data} have a standard deviation of {seen:.3g}, but sigma is {sigma:g}. The sample size "
    "and the margin are then too small, so the answer may be wrong more often than stated. "
    "Correct sigma, or use dunnett, which estimates it.",
    doubt="the output varies more than sigma says",
)
CORRELATED_SYSTEMS = Kind(
    "correlated-systems",
    "A procedure for independent systems meets correlated ones.",
    "{seen}. The guarantee is proven only for independent systems. Give each system its own "
    "seeds, or use a procedure that allows this: auto, kn, clark-yang, or bonferroni with "
    "--crn.",
    doubt="the systems are correlated, and this procedure needs them independent",
)
NO_CRN_GAIN = Kind(
    "no-crn-gain",
    "Common random numbers leave the systems uncorrelated.",
    "{systems} are hardly correlated ({size:.2f}), so common random numbers are saving nothing. "
    "That costs replications, not correctness. Check that the replication numbers match across "
    "systems, and give each source of randomness in the model its own stream.",
)
NOT_SPHERICAL = Kind(
    "not-spherical",
    "Some differences are far noisier than others.",
    "The differences between {systems} are far noisier for some pairs than for others "
    "(sphericity {size:.2f}, where 1 is ideal). This procedure takes them to be alike, so the "
    "answer may be wrong more often than stated. Use auto, kn or clark-yang.",
    doubt="some differences are noisier than this procedure allows",
)
COPIES = Kind(
    "copies",
    "Values recur exactly, as when a seed is reused.",
    "{seen}. Copies of a replication add no information, so unless the model is deterministic the "
    "answer may be wrong more often than stated. Check that each replication has its own seed, "
    "and that a later stage did not restart the seeds.",
    doubt="some replications may be copies of others",
)
CONSTANT_SYSTEMS = Kind(
    "constant-systems",
    "A system has not varied.",
    "The {response} of {count} ({systems}) is constant, so its variance is estimated as 0. If it "
    "can vary at all (a rare event, a reused seed), the guarantee does not hold. Check the "
    "seeds, and use longer replications or a larger n0.",
    doubt="a rare event may not have been seen yet",
)
CONSTANT_OBJECTIVE = replace(
    CONSTANT_SYSTEMS,
    wording_if_avoided="No system's {response} has varied, so replications go to ruling out a "
    "rare change in it. If it follows from the parameters alone, make it a parameter, with a "
    "formula under `derived` or a column in the table of systems. It is then known exactly, and "
    "only the constraints need replications.",
)
CONSTANT_DIFFERENCES = Kind(
    "constant-differences",
    "The gap between two systems has not varied.",
    "{systems} always differ by the same amount, so the variance of their difference is estimated "
    "as 0. If a rare event can part them, the guarantee does not hold. Use longer replications "
    "or a larger n0.",
    doubt="a rare event may not have been seen yet",
)
RARE_EVENTS = Kind(
    "rare-events",
    "A system, or the gap between two, has hardly varied, so its bounds were widened.",
    "{subject} has hardly varied, so its variance cannot be trusted. Its bounds were widened to "
    "allow for an unseen rare event of size {size:.3g}; a larger one could still change the "
    "answer. Longer replications make rare events show, and a `range` allows for them all.",
    doubt="a rare event may not have been seen yet",
    wording_if_avoided="{subject} has hardly varied, so it takes extra replications to allow for "
    "a rare event of up to {size:.3g}. If the values have known limits, a `range` allows for any.",
)
UNSETTLED = Kind(
    "unsettled",
    "The proof for normal values is complete, but the safeguard wants more replications.",
    "This answer is proven for normal (bell-shaped) output. But a long tail or a rare event in "
    "{response}, not yet seen, could still overturn it. That takes at least {replications} to "
    "settle ({systems}). `rsel run` runs them, and `rsel plan` lists them.",
    doubt="more replications could still overturn this",
)
ADAPTIVE_SIZES = Kind(
    "adaptive-sizes",
    "The run record shows that the sample sizes depended on the means.",
    "These data come from a run that chose its sample sizes by looking at the means. {procedure} "
    "takes them to be fixed, so its guarantee does not hold. Use --procedure anytime, which "
    "allows any sizes.",
    doubt="the sample sizes depended on the results, which this procedure does not allow",
)
STAGES_DISAGREE = Kind(
    "stages-disagree",
    "A second stage is far from its first.",
    "The second stage of {systems} is far from its first, beyond what the first stage's variance "
    "allows, so its plain mean was used and the guarantee does not hold. Check that the model did "
    "not change between the stages. If it has rare events, use longer replications or a larger "
    "n0.",
    doubt="the model may have changed between the stages",
)
GAPS = Kind(
    "gaps",
    "Replication numbers are missing.",
    "The replication numbers of {systems} skip {numbers}. If those runs failed or are still "
    "going, leaving them out can bias the means. Run them, then look again.",
    doubt="missing replications may bias the means",
)
UNPAIRED = Kind(
    "unpaired",
    "Replications that some system lacks were dropped from all, to keep the pairing.",
    "{replications} left out of every system, to keep the pairing: {system} has no value for "
    "replication {number}, for one. If those runs failed, that can bias the means. Run them, then "
    "look again.",
    doubt="missing replications may bias the means",
)
UNLISTED_SYSTEMS = Kind(
    "unlisted-systems",
    "The data hold systems that the spec does not list.",
    "The data also hold {systems}, which the spec does not list. They are left out, so nothing "
    "here says how they compare. List them in the spec to include them.",
)
NESTED_GRID = Kind(
    "nested-grid",
    "A mapping in `grid` holds lists, but is taken for one value.",
    "{place}: all of {name} is one value, so every system gets the whole of {inner}. To try each "
    "value, make {inner} a parameter of its own, or list the mappings to try. If one value is "
    "meant, move {name} to `parameters`.",
)
UNUSED_KEY = Kind(
    "unused-key",
    "The procedure ignores a key that was set.",
    "Procedure {procedure} does not use {keys}; that is ignored.{remedy}",
)
UNUSED_VALUE = replace(
    UNUSED_KEY,
    wording="Only the last --value, {used}, is compared; {unused} is ignored. To see several "
    "responses, use `rsel summary`.",
)
HUGE_SAMPLE = Kind(
    "huge-sample",
    "δ is small beside the noise. It says what a larger one would cost.",
    "Delta {delta:g} takes {total} replications in all, because it is small beside the noise. It "
    "would take {options}. Make delta the smallest difference that would change your decision.",
)
BATCH_COUNT = Kind(
    "batch-count",
    "The first stage has fewer than 10 batches, or more than 40.",
    "The first stage has {seen}. Aim for 10 to 40: {remedy}.",
)
TIE = Kind(
    "tie",
    "The leaders are exactly level.",
    "{systems} {level}, so nothing in the data favours {chosen}. Choose among them on other "
    "grounds.",
)
TIED_REPLICATIONS = Kind(
    "tied-replications",
    "Some replications had no single winner.",
    "{ties} of {total:,} had no single winner; each tie was broken at random with seed {seed}. "
    "The guarantee counts a tie as a shared win.",
)
WEIGHTS_CHANGE_SELECTION = Kind(
    "weights-change-selection",
    "The plain means would select another system.",
    "The procedure's weighted means favour {weighted}, but the plain means favour {plain}. The "
    "guarantee covers the weighted means, which are made noisier on purpose when a system needs "
    "few replications. Procedures such as rinott and auto use plain means.",
)
SECOND_STAGE_CHOICE = Kind(
    "second-stage-choice",
    "`second_stage` must not have been chosen from the means.",
    "Only some systems go on to the second stage. The guarantee holds only if that choice did not "
    "rest on their first-stage means. To drop systems for looking poor, use nsgs.",
)
TRUNCATION_NOT_LEAST = Kind(
    "truncation-not-least",
    "`bechhofer-goldsman` uses a cap that is enough, but not the least.",
    "The least truncation number is out of reach of exact counting here, so the cap is {cap:,}, "
    "which is provably enough. The guarantee holds, and the stopping rule all but surely ends the "
    "run long before the cap.",
)
NEAR_ZERO = Kind(
    "near-zero",
    "δ or `precision` is in percent, and the mean may be near 0.",
    "The best mean may be near 0: after {count:,} observations, that of {system} cannot be told "
    "from it. A delta of {percent}% of almost nothing might never be reached. Give delta in the "
    "response's own units.",
)
PRECISION_NEAR_ZERO = replace(
    NEAR_ZERO,
    wording="After {count:,} observations, the mean {means} cannot be told from 0, so {precision} "
    "of it might never be reached. Give the precision in the response's units, or leave that "
    "response out with --responses.",
)
BINARY_OUTPUT = Kind(
    "binary-output",
    "The output is 0 or 1, and the procedure takes it to be normal.",
    "{subject} is always 0 or 1. The guarantee takes it to be normal, so the answer may be wrong "
    "more often than stated, most of all if one of the two is rare. {remedy}",
    doubt="output of only 0 and 1 may make this wrong more often than stated",
    wording_if_avoided="{subject} is always 0 or 1. {remedy}",
)
CONTRADICTION = Kind(
    "contradiction",
    "The comparisons of `race` put every system out.",
    "The comparisons contradict each other: each system is beaten by another, on the replications "
    "that the two share. So a bound has failed. Check that the model did not change between "
    "replications.",
    doubt="the comparisons contradict each other",
)
IDENTICAL_SYSTEMS = Kind(
    "identical-systems",
    "Under `race`, two systems gave the same value for every seed.",
    "{systems} gave exactly the same {value} in every replication. If they should differ, "
    "check that their parameters reach the model, and that it uses them.",
)

KINDS = {each.code: each for each in list(globals().values()) if isinstance(each, Kind)}
