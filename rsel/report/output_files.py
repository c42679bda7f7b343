"""Writes plots and reports."""

from __future__ import annotations

import contextlib
import importlib.util
from collections.abc import Iterator
from pathlib import Path

from rsel.common.whole_file import check_writable, remedy, write_whole
from rsel.errors import DataError
from rsel.report.plot_data import PlotData
from rsel.results import Result


def can_plot() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def check_path(path: Path) -> None:
    with _explained(path):
        check_writable(path)


def write_plot(path: Path, result: Result, plot_data: PlotData) -> None:
    from rsel.report.plots import result_picture

    picture = result_picture(result, plot_data, path.suffix.lower()[1:])
    with _explained(path):
        write_whole(path, picture)


def write_report(path: Path, result: Result, plot_data: PlotData) -> None:
    from rsel.report.page import report_page

    pictures = {}
    if can_plot():
        from rsel.report.plots import report_pictures

        pictures = report_pictures(result, plot_data)
    page = report_page(result, plot_data, pictures).encode()
    with _explained(path):
        write_whole(path, page)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(f"{path}: cannot write it ({error.strerror}). {remedy(error)}.") from None
