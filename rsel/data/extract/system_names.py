"""Matches the systems' names across files, allowing for case, spaces and trailing zeros."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from rsel.common.arrays import Ints
from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.input_limits import MAX_SYSTEMS
from rsel.data.extract.observations import Observations
from rsel.errors import DataError
from rsel.spec.keys import Spec

_NEEDLESS_ZEROS = re.compile(r"(?<=\d)\.0+(?![\d.])")
_INVISIBLE = re.compile(r"[\s\u200b-\u200d\u2060]+")


def unify_names(parts: Sequence[Observations], spec: Spec) -> tuple[list[str], list[Ints]]:
    """All the systems in order of first appearance, and each part's codes in those terms."""
    declared = {system.name for system in spec.named_systems}
    spellings = {_normalized(name): name for name in declared}
    # An accent can be encoded in two ways. The spec's way wins, and else the first.
    sized = (
        key for each in (spec.n0, spec.batch_size) if isinstance(each, Mapping) for key in each
    )
    mentioned = (*sized, *(spec.second_stage or ()), spec.control or "", *declared)
    encodings = {unicodedata.normalize("NFC", name): name for name in mentioned}
    index: dict[str, int] = {}
    codes = []
    for part in parts:
        if len(part.names) + len(index) > MAX_SYSTEMS and len({*index, *part.names}) > MAX_SYSTEMS:
            raise DataError(
                f"{part.place(0)}: over the limit of {MAX_SYSTEMS:,} systems. Check that --system "
                "names the right column."
            )
        positions = []
        for code, name in enumerate(part.names):
            name = encodings.setdefault(unicodedata.normalize("NFC", name), name)
            twin = spellings.setdefault(_normalized(name), name)
            if twin != name and name not in declared and spec.similar_names != "keep":
                if spec.similar_names == "error":
                    raise ReadingStopped(
                        f"{part.place(int(np.argmax(part.codes == code)))}: '{name}' and '{twin}' "
                        "differ only by case, spaces or trailing zeros.",
                        [
                            Fix("they are one system", {"similar_names": "merge"}),
                            Fix("they are two", {"similar_names": "keep"}),
                        ],
                    )
                name = twin
            positions.append(index.setdefault(name, len(index)))
        is_same = positions == list(range(len(positions)))
        codes.append(part.codes if is_same else np.array(positions)[part.codes])
    return list(index), codes


def _normalized(name: str) -> str:
    folded = unicodedata.normalize("NFC", name).casefold()
    return _NEEDLESS_ZEROS.sub("", _INVISIBLE.sub("", folded))
