"""What the record beside a results file says about its data, for whoever reads them."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

from rsel.dataset import Dataset
from rsel.results import Notice


def record_path(results: Path) -> Path:
    return Path(f"{results}.rsel.json")


def edit_notice(results: Path) -> Notice:
    return Notice(
        "simulator-changed",
        f"The model's file was edited after {results} was begun. If that changed its answers, old "
        "and new must not be mixed: start a new file with --output. If it did not, set "
        f"source_edited to false in {record_path(results)}.",
    )


def with_provenance(dataset: Dataset, results: Path) -> Dataset:
    """Data with no sound record are taken as they are."""
    try:
        record = json.loads(record_path(results).read_bytes())
        is_edited, is_adaptive = record.get("source_edited"), record.get("sized_by_means")
    except (OSError, ValueError, AttributeError, RecursionError):
        return dataset
    return replace(
        dataset,
        warnings=dataset.warnings + (edit_notice(results),) * bool(is_edited),
        sized_by_means=dataset.sized_by_means or bool(is_adaptive),
    )
