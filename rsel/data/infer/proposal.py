"""The proposed reading of the data, for the user to check: what `rsel init` and a stop show."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rsel.common.text import brief_listing, counted, listing, printable
from rsel.data.infer import responses
from rsel.data.infer.layout import Layout
from rsel.formats.table import Table
from rsel.results import Columns
from rsel.spec.systems import compound_name


@dataclass(frozen=True)
class Reading:
    """Each column's role, the systems with their counts, and what is unused or pooled."""

    columns: Columns
    # The replications of each system; empty if the systems are not known.
    counts: Mapping[str, int]
    unused: Sequence[str] = ()
    constrained: Sequence[str] = ()
    # The columns that could be the response, if it is not known.
    candidates: Sequence[str] = ()

    @classmethod
    def of(cls, table: Table, layout: Layout) -> Reading:
        """The reading of one table, as far as inference got."""
        counts: dict[str, int] = {}
        if layout.shape == "wide":
            counts = {table.header[i]: sum(map(bool, table.column(i))) for i in layout.values}
        elif layout.systems:
            names, each = table.names(layout.systems), len(layout.values) or 1
            for key, rows in Counter(table.keys(layout.systems)).items():
                counts[compound_name(dict(zip(names, key, strict=True)))] = rows * each
        unused, candidates = layout.unused(table), []
        if not layout.values:
            candidates = responses.measured(table, layout.systems, unused)
        unused = [i for i in unused if i not in candidates and not table.is_empty(i)]
        return cls(
            layout.described(table), counts, table.names(unused), (), table.names(candidates)
        )

    def lines(self) -> list[str]:
        columns, names = self.columns, list(self.counts)
        source = "a column each" if columns.layout == "wide" else brief_listing(columns.system)
        system = (
            f"{source or 'no column'} ({counted(len(names), 'system')}: {brief_listing(names, 50)})"
        )
        order = "side by side" if columns.layout == "rows" else "by their order"
        undecided = "one of " * (len(self.candidates) > 1) + brief_listing(self.candidates)
        passed_over = [
            name or "a column with no name" for name in self.unused if name not in columns.pooled
        ]
        roles = {
            "System": system if names else "not known",
            "Replication": (columns.replication or order) + self._counts(),
            "Response": textwrap.shorten(columns.value or "", 120, placeholder=" ...") or undecided,
            "Constrained": brief_listing(self.constrained),
            "Pooled": listing(columns.pooled, 10),
            "Passed over": brief_listing(passed_over),
        }
        return [printable(f"{role + ':':13}{taken}") for role, taken in roles.items() if taken]

    def _counts(self) -> str:
        sizes = list(self.counts.values())
        if len(set(sizes)) > 1:
            return f" ({min(sizes):,} to {max(sizes):,} for each system)"
        return f" ({sizes[0]:,} for each system)" if sizes else ""
