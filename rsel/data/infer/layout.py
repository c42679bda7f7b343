"""Infers the shape of a table and the role of each column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rsel.common import notices
from rsel.common.fixes import (
    EACH_COLUMN,
    EACH_FILE,
    RUN_MEANS,
    Fix,
    NoReplications,
    ReadingStopped,
    UnclearColumns,
)
from rsel.common.text import brief_listing, listing
from rsel.data.checks import wide_tables
from rsel.data.checks.rules import Action, Doubt, Rule
from rsel.data.checks.wide_tables import Samples, compare_quantities
from rsel.data.extract.list_cells import holds_lists, holds_samples, is_short_list
from rsel.data.infer import responses, roles, runs_across, wide_columns
from rsel.data.infer.derived_columns import derived_columns
from rsel.data.infer.numbered_names import numbered_name_fixes
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.table import Table
from rsel.results import Columns
from rsel.spec.keys import Spec

NEEDS_RUNS = "rsel needs one row per replication, to see how they vary: export the individual runs."
# A class of a histogram.
_BIN = re.compile(r"\W?[\d.]+ ?[-–,] ?[\d.]+\W?")
_SUGGESTS_A_LOG = "suggests the log of a run, whose rows depend on each other"


@dataclass
class Layout:
    """A table's shape and the role of each column.

    The shape is long (a row for each value), wide (a column for each system) or rows (a row for
    each system).
    """

    shape: str = "long"
    systems: list[int] = field(default_factory=list)
    replication: int | None = None
    values: list[int] = field(default_factory=list)
    # In a wide table, the column that labels the rows.
    labels: int | None = None
    # The column of each constrained response, or of every response if all are read.
    others: dict[str, int] = field(default_factory=dict)
    # Where every response is read: the column of seeds, and that a blank is no fault.
    seed: int | None = None
    keeps_blanks: bool = False
    doubts: list[Doubt] = field(default_factory=list)
    # Why inference could not finish, if it could not. The other fields then hold what it found.
    stop: DataError | None = None

    @property
    def value_is_parameter(self) -> bool:
        return bool(self.others) and self.values[0] in self.systems

    def unused(self, table: Table) -> list[int]:
        in_use = {*self.systems, *self.values, *self.others.values(), self.replication, self.seed}
        return [column for column in range(len(table.header)) if column not in in_use]

    def described(self, table: Table) -> Columns:
        replication = None if self.replication is None else table.header[self.replication]
        values = table.names(self.values)
        if self.shape == "wide":
            return Columns("wide", tuple(values), replication, None)
        value = f"{values[0]} to {values[-1]}" if values[1:] else next(iter(values), None)
        if self.keeps_blanks and self.others:
            value = listing(list(self.others), 10)
        return Columns(self.shape, tuple(table.names(self.systems)), replication, value)


def find_layout(table: Table, spec: Spec, wanted: Sequence[str] | None = None) -> Layout:
    """Infers the layout. If inference cannot finish, the layout's `stop` says why.

    `wanted` names the responses to read, and allows a single system. Empty means all of them,
    and None means the objective and its constraints.
    """
    inference = _Inference(table, spec, wanted)
    try:
        inference.run()
    except DataError as stop:
        inference.layout.stop = stop
    return inference.layout


def one_response_only(place: str) -> DataError:
    return DataError(
        f"{place}: data of this shape hold one response only, and constraints need several. Give "
        "a table with a row for each replication, and columns for the system and each response."
    )


class _Inference:
    """Fills in a layout role by role, so that a stop leaves what was found before it."""

    def __init__(self, table: Table, spec: Spec, wanted: Sequence[str] | None) -> None:
        self.table, self.spec, self.wanted = table, spec, wanted
        self.reads_all = wanted is not None
        self.layout = Layout(keeps_blanks=self.reads_all)

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet, and that the format does not call settings."""
        declared = (*(self.table.settings or ()), *self.table.fixed_settings)
        return [i for i in self.layout.unused(self.table) if self.table.header[i] not in declared]

    def run(self) -> None:
        table, layout = self.table, self.layout
        self._take_named_columns()
        if self.spec.layout == "wide":
            self._take_wide(is_certain=True)
        else:
            self._find_systems()
        if layout.shape == "long":
            self._find_replications()
        if layout.shape == "long":
            self._doubt_event_log()
            self._find_values()
        elif self.spec.mean_per_run:
            raise DataError(
                f"{table.heading}: --mean-per-run needs a row for each value, and a column or a "
                "file for each system. Name them with --system or --file-is, and --value."
            )
        elif layout.others and not self.reads_all:
            raise one_response_only(table.heading)

    def _take_named_columns(self) -> None:
        table, spec, layout = self.table, self.spec, self.layout
        if spec.constraints and not self.reads_all:
            if spec.layout == "wide":
                raise one_response_only(table.heading)
            layout.others = {name: table.find(name, "--constraints") for name in spec.constraints}
        layout.systems = list(dict.fromkeys(table.find(name, "--system") for name in spec.system))
        if wanted := list(filter(None, self.wanted or ())):
            flag = "`derived`" if spec.derived_responses else "--responses"
            named = (i for each in wanted for i in roles.named_values(table, each, flag))
            layout.others = {table.header[i]: i for i in named}
        elif name := spec.value if self.reads_all else spec.response:
            layout.values = roles.named_values(table, name)
        taken = [*layout.systems, *layout.values, *layout.others.values()]
        layout.replication = roles.replication_column(table, spec, taken)

    def _unfiltered(self) -> list[int]:
        """The free columns, but for those that --where has fixed and that name no system."""
        table = self.table
        chosen = {column for name in self.spec.where or () for column in table.matching(name)}
        is_system = self.spec.layout != "wide"
        return [
            i
            for i in self.free
            if i not in chosen
            or (is_system and (table.varies(i) or words.is_called(table.header[i], words.SYSTEM)))
        ]

    def _find_systems(self) -> None:
        table, layout = self.table, self.layout
        if table.settings is not None:
            layout.systems = roles.declared_systems(table, layout.systems, layout.replication)
            return
        if layout.systems:
            return
        free = self._unfiltered()
        found = roles.system_columns(table, free, layout.replication, not layout.values)
        if len(found) == 1 and self._is_note(found[0], free):
            self._settle_systems([])
        elif len(found) == 1:
            layout.systems = found
            if not words.is_called(table.header[found[0]], words.SYSTEM):
                self._check_labels(found[0])
        elif not found and self._objective_names_system():
            layout.systems = layout.values
        elif found or not self._may_be_wide(free):
            self._settle_systems(found)
        elif rows := runs_across.labels_before_runs(table, free, layout.values):
            self._take_rows_named_by(rows, free)
        else:
            self._take_wide(is_certain=False)

    def _is_note(self, column: int, free: list[int]) -> bool:
        """Whether the one column of text is constant, while a parameter varies."""
        table = self.table
        if self.reads_all or table.varies(column) or not table.is_alone or self.spec.where:
            return False
        return bool(roles.likely_systems(table, free, self.layout.replication))

    def _objective_names_system(self) -> bool:
        values, others = self.layout.values, list(self.layout.others.values())
        if not others or len(values) != 1 or values[0] in others:
            return False
        return len(set(self.table.column(values[0]))) <= len(self.table.rows) / 2

    def _may_be_wide(self, free: list[int]) -> bool:
        layout, spec = self.layout, self.spec
        is_long = layout.others or spec.layout or spec.mean_per_run or len(layout.values) == 1
        return not is_long and wide_columns.could_be_wide(self.table, free, layout.replication)

    def _settle_systems(self, texts: list[int]) -> None:
        """Takes the likeliest system columns for a summary; otherwise stops and asks."""
        table, layout = self.table, self.layout
        choices = roles.likely_systems(table, self._unfiltered(), layout.replication)
        if self.reads_all and (choices or not texts):
            layout.systems = next(iter(choices), [])
            return
        fixes = [Fix("", {"system": tuple(table.names(each))}) for each in choices]
        fixes += [EACH_FILE] * (not table.is_alone)
        if not (texts or choices or layout.values):
            columns = wide_columns.samples_of(table, self._unfiltered())
            fixes += [EACH_COLUMN] * (not compare_quantities(columns).action)
        candidates = texts or list(dict.fromkeys(i for each in choices for i in each))
        if not candidates:
            raise UnclearColumns(f"{table.heading}: no column names the system.", fixes)
        raise UnclearColumns(
            f"{table.heading}: cannot tell which column names the system; the candidates are "
            f"{brief_listing(table.names(candidates))}. Name each that does with --system.",
            fixes,
        )

    def _take_rows_named_by(self, labels: list[int], free: list[int]) -> None:
        """Takes each row as a system, or stops if numbers name them, as in `servers, Run 1`."""
        table = self.table
        if table.is_text(labels[0]):
            self.layout.systems = labels[:1]
            self._check_labels(labels[0])
            return
        runs = table.names(runs_across.numbered_runs(table, self.layout.values or free))
        keys = {"system": tuple(table.names(labels)), "value": re.sub(r"\d+$", "*", runs[0])}
        if words.is_called(clock := table.header[labels[0]], (*words.TIME, *words.SEARCH_STEP)):
            last = {"value": keys["value"], "where": {clock: (table.rows[-1][labels[0]],)}}
            raise NoReplications(
                f"{table.heading}: these rows are time steps (column '{clock}'), not systems.",
                [Fix(EACH_FILE.condition, {**EACH_FILE.keys, **last})] * (not table.is_alone),
            )
        raise UnclearColumns(
            f"{table.heading}: {listing(runs, 3)} look like replications, but no column plainly "
            "names the system.",
            [Fix("each row is a system", keys)],
        )

    def _take_wide(self, is_certain: bool) -> None:
        table, layout = self.table, self.layout
        named = layout.values
        columns = named or list(layout.others.values()) or self._unfiltered()
        systems, labels = wide_columns.systems_and_labels(table, columns, is_certain)
        if not (is_certain or named or self.reads_all):
            systems = self._without_derived(systems)
        if not is_certain and not self._are_systems(systems, is_named=bool(named)):
            return
        layout.shape, layout.systems, layout.others = "wide", [], {}
        layout.values, layout.labels = systems, labels
        if (column := labels if layout.replication is None else layout.replication) is not None:
            self._check_rows(column, systems, is_certain or bool(self.spec.replication))

    def _without_derived(self, columns: list[int]) -> list[int]:
        """Leaves out the columns that are surely workings, and warns of those that may be."""
        table, samples = self.table, wide_columns.samples_of(self.table, columns)
        found = {} if samples.are_named_as_measures else derived_columns(samples)
        workings = [name for name in found if found[name].is_working]
        for name, (formula, is_working) in found.items():
            what = f"{table.heading}: column '{name}' is {formula}"
            what += f", so rsel left out {listing(workings)}" * is_working
            kind = notices.TEXT_COLUMNS if is_working else notices.UNLIKE_QUANTITIES
            self.layout.doubts.append(Doubt(kind, what, [EACH_COLUMN]))
        return [i for i in columns if table.header[i] not in workings]

    def _are_systems(self, columns: list[int], is_named: bool) -> bool:
        """Whether the columns of a table with no system column are systems, and not responses."""
        table, samples = self.table, wide_columns.samples_of(self.table, columns)
        rule = compare_quantities(samples)
        if found := wide_tables.set_columns(samples):
            # Among unlike responses, one with few values is a count or a flag, or names systems.
            if self.reads_all and rule.action and set(found.values()) == {wide_tables.REPEATS}:
                self._settle_systems([])
                return False
            raise wide_columns.set_column_error(table, samples, found)
        if is_named or self.spec.control in samples.names:
            return True
        if self.reads_all:
            return not (rule.action or samples.plain_measures or len(columns) == 1)
        is_one_each = (
            len(columns) == 1
            and not table.is_alone
            and (samples.plain_measures or not table.has_header)
        )
        if is_one_each:
            raise UnclearColumns(f"{table.heading}: no column names the system.", [EACH_FILE])
        fixes = [EACH_FILE] * (not table.is_alone)
        self.layout.doubts += runs_across.doubt_direction(table, columns, samples, self.spec)
        if rule.action:
            choices = roles.likely_systems(table, columns, self.layout.replication)
            fixes += [Fix("", {"system": tuple(table.names(each))}) for each in choices]
            fixes += [
                Fix(f"the systems are {listing(names, 3)}", {"value": pattern})
                for pattern, names in wide_columns.same_quantity_patterns(samples).items()
            ]
        if rule.action == Action.WARN:
            fixes += [Fix("they all are systems", EACH_COLUMN.keys)]
        elif rule.action and len(samples.spreads) > 1 and self.layout.replication is None:
            raise ReadingStopped(
                f"{table.heading}: {brief_listing(samples.spreads)} measure spread, so they are no "
                "systems. If the rows are replications, remove these columns. If they are means, "
                "export the individual runs.",
                fixes,
            )
        self._apply(rule, f"the columns ({brief_listing(samples.names)})", fixes)
        return True

    def _check_rows(self, labels: int, columns: list[int], is_vouched: bool) -> None:
        """Checks that the rows of a wide table are replications, and not different responses."""
        if self.table.is_text(labels):
            samples = wide_columns.samples_in_rows(self.table, labels, columns)
            if compare_quantities(samples).action == Action.STOP:
                raise NoReplications(
                    f"{self.table.heading}: each row ({listing(samples.names, 3)}) is another "
                    f"response, so these are means only. {NEEDS_RUNS}"
                )
            if not is_vouched and runs_across.has_named_rows(self.table):
                what = f"{self.table.heading}: the rows are named ({listing(samples.names, 3)})"
                fix = Fix("each row is a system", {"layout": "rows"})
                self.layout.doubts.append(Doubt(notices.POOLED_GROUPS, what, [fix]))
            elif not is_vouched:
                self._apply(
                    compare_quantities(samples), f"the rows ({brief_listing(samples.names)})", []
                )
        elif not (is_vouched or self.table.header[labels]):
            wide_columns.refuse_swept_labels(self.table, labels, columns)

    def _check_labels(self, column: int) -> None:
        """Checks that the one column of text names systems, and not what was measured."""
        table, layout = self.table, self.layout
        if not self.spec.layout and roles.is_outcome(table, column, layout.replication):
            rule = Rule[Samples](Action.WARN, "look like outcomes of the runs, not systems", bool)
            fix = Fix("they are systems", {"layout": "long"})
            self._apply(rule, f"the labels in column '{table.header[column]}'", [fix])
        runs = runs_across.numbered_runs(table, self.free)
        values = layout.values or runs or responses.candidates(table, [column], self.free)
        if self.reads_all or self.spec.layout or not (runs or len(values) == 1):
            return
        samples = wide_columns.samples_in_rows(table, column, values)
        rule = compare_quantities(samples)
        if words.ends_in(table.header[column], words.QUANTITY) and samples.are_far_apart:
            rule = Rule(Action.STOP, "look like responses, not systems", bool)
        elif rule.finding == wide_tables.UNLIKE and not runs:
            return
        name = table.header[column]
        fixes = [Fix("", {"where": {name: (each,)}}) for each in responses.ranked(samples)[:6]]
        if rule.action == Action.WARN:
            fixes = [Fix("they are systems", {"system": (name,)} if name else {"layout": "long"})]
        subject = f"the labels in column '{name}'" if name else "the rows"
        self._apply(rule, f"{subject} ({brief_listing(samples.names)})", fixes)

    def _apply(self, rule: Rule[Samples], subject: str, fixes: list[Fix]) -> None:
        what = f"{self.table.heading}: {subject} {rule.finding}"
        if rule.action == Action.STOP:
            raise UnclearColumns(f"{what}.", fixes)
        if rule.action == Action.WARN:
            self.layout.doubts.append(Doubt(notices.UNLIKE_QUANTITIES, what, fixes))

    def _find_replications(self) -> None:
        table, layout, free = self.table, self.layout, self.free
        if layout.replication is not None:
            is_meant = self.spec.replication or self.spec.mean_per_run
            if is_meant or not roles.is_constant_numbering(
                table, layout.systems, layout.replication
            ):
                return
            layout.replication = None
        if not table.has_header and len(free) == 2:
            # With no header, only the usual order can be meant: system, replication, value.
            keys = table.keys([*layout.systems, free[0]])
            if len(set(keys)) == len(keys) and all(key[-1].isdigit() for key in keys):
                layout.replication = free[0]
                return
        side_by_side = layout.values or runs_across.numbered_runs(table, free)
        if len(side_by_side) > 1 and not layout.others and layout.systems:
            layout.shape, layout.values = "rows", side_by_side
        elif 1 < len(set(table.keys(layout.systems))) == len(table.rows):
            self._take_lists(layout.values or list(layout.others.values()) or free)

    def _doubt_event_log(self) -> None:
        """Warns if each row is a customer of one run, whose wait depends on those before it."""
        table = self.table
        if self.layout.replication is not None or self.spec.layout or self.spec.mean_per_run:
            return
        has_arrivals = words.columns_called(table.header, words.ARRIVAL_TIME)
        for column, name in enumerate(table.header):
            if roles.lists_entities(table, column) or (
                has_arrivals and words.is_called(name, words.ENTITY)
            ):
                what = f"{table.heading}: '{name}' {_SUGGESTS_A_LOG}"
                self.layout.doubts.append(
                    Doubt(notices.POOLED_GROUPS, what, [RUN_MEANS], bars_offer=True)
                )
                return

    def _take_lists(self, columns: list[int]) -> None:
        """Takes replications from lists in cells, where each system has one row; else stops."""
        table = self.table
        lists = [
            i for i in self.layout.values or range(len(table.header)) if holds_samples(table, i)
        ]
        lists = [i for i in lists if i not in self.layout.systems and table.varies(i)]
        if len(columns) == 1 and holds_samples(table, columns[0]):
            self.layout.values = columns
        elif self.reads_all and (listed := [i for i in columns if i in lists]):
            self.layout.others = {table.header[i]: i for i in listed}
        else:
            raise self._means_only(lists)

    def _means_only(self, lists: list[int]) -> DataError:
        table, names = self.table, self.table.names(self.layout.systems)
        if roles.lists_entities(table, self.layout.systems[0]):
            return NoReplications(
                f"{table.heading}: '{names[0]}' {_SUGGESTS_A_LOG}. rsel needs one value for each "
                "run, such as its mean.",
                [EACH_FILE] * (not table.is_alone),
            )
        fixes = [
            Fix(f"'{name}' lists the replications", {"value": name}) for name in table.names(lists)
        ]
        for fix in (
            [] if names[1:] else numbered_name_fixes(table.column(self.layout.systems[0]), names[0])
        ):
            fixes.append(replace(fix, keys={"system": tuple(names), **fix.keys}))
        fixes += [
            Fix("these columns are the replications", {"value": each})
            for each in runs_across.run_patterns(table)
        ]
        if not table.is_alone:
            fixes.append(Fix("each file is a replication", {"file_is": "replication"}))
        labels = self.layout.systems[0]
        may_name_runs = not (lists or self.spec.system or words.is_called(names[0], words.SYSTEM))
        may_name_runs &= not runs_across.run_patterns(table)
        may_name_runs &= all(re.search(r"\d", cell) for cell in table.column(labels)[:100])
        if may_name_runs and not _BIN.fullmatch(table.rows[0][labels]):
            fixes.append(Fix(f"'{names[0]}' labels the replications", {"replication": names[0]}))
        fixes += roles.with_a_block_as_replication(table, self.layout.systems)
        if may_name_runs or len(names) > 1 or words.is_called(names[0], words.IDENTIFIER):
            choices = roles.likely_systems(table, [*self.layout.systems, *self.free], None)
            fixes += [Fix("", {"system": tuple(table.names(each))}) for each in choices]
        cause = f"{table.heading}: each system has a single row, so these look like means only."
        return (
            UnclearColumns(cause, fixes)
            if lists
            else NoReplications(f"{cause} {NEEDS_RUNS}", fixes)
        )

    def _find_values(self) -> None:
        table, layout = self.table, self.layout
        if self.reads_all:
            columns = list(layout.others.values()) or layout.values
            if not columns or responses.EVERY_RESPONSE in (self.wanted or ()):
                columns = sorted({*columns, *responses.measured(table, layout.systems, self.free)})
            if not columns:
                raise DataError(f"{table.heading}: no column holds a numeric response.")
            layout.values, layout.others = columns[:1], {table.header[i]: i for i in columns}
            seeds = (i for i, name in enumerate(table.header) if words.is_seed(name))
            layout.seed = next((i for i in seeds if i not in columns), None)
            return
        columns = layout.values or responses.candidates(table, layout.systems, self.free)
        if len(columns) == 1:
            layout.values = columns
            return
        layout.values = []
        if not columns:
            raise DataError(
                f"{table.heading}: no column holds a response. Add one, or use --value."
            )
        lists = [i for i in self.free if holds_samples(table, i) and not is_short_list(table, i)]
        likely = responses.most_likely(table, layout.systems, columns)
        # Beside a measured number, a list is more likely a route or a trace.
        likely += [] if any(roles.has_fractions(table, i) for i in likely) else lists
        likely.sort(key=lambda i: i not in lists)
        runs = runs_across.named_as_runs(table, columns) if table.has_header else []
        fixes = [Fix("", {"value": table.short_name(i)}) for i in likely[:4] if i not in runs]
        samples = wide_columns.samples_of(table, [i for i in columns if not holds_lists(table, i)])
        # The column of text may be a note beside a wide table, unless it is named as a system.
        is_named = self.spec.system or words.columns_called(table.header, words.SYSTEM)
        is_apart = (
            samples.are_apart if any(map(table.varies, layout.systems)) else samples.are_far_apart
        )
        is_unlike = is_apart or any(map(words.quantity_in, samples.names))
        if not (is_named or is_unlike or wide_tables.set_columns(samples)):
            fixes.insert(2, EACH_COLUMN)
        # Exports put the system first. A last column of text is more often the winner, or a note.
        if not is_named and min(layout.systems, default=0) > max(columns):
            fixes[:0] = [
                Fix(f"the systems are {listing(names, 3)}", {"value": pattern, "layout": "wide"})
                for pattern, names in wide_columns.same_quantity_patterns(samples).items()
            ]
        raise UnclearColumns(
            f"{table.heading}: several columns could be the response: "
            f"{brief_listing(table.names(columns), 160)}. Pick one with --value.",
            fixes,
        )
