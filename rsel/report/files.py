"""Writes plots and reports."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from rsel.errors import DataError
from rsel.report.evidence import Evidence
from rsel.results import Result


def can_plot() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def write_plot(path: Path, result: Result, evidence: Evidence) -> None:
    from rsel.report.plots import result_picture

    _write(path, result_picture(result, evidence, path.suffix.lower()[1:]))


def write_report(path: Path, result: Result, evidence: Evidence) -> None:
    from rsel.report.page import report_page

    pictures = {}
    if can_plot():
        from rsel.report.plots import report_pictures

        pictures = report_pictures(result, evidence)
    _write(path, report_page(result, evidence, pictures).encode())


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise DataError(
            f"{path}: cannot write it ({error.strerror}). Choose another path."
        ) from None
