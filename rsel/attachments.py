"""Writes the plot and the report that a spec asks for."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rsel.analysis.answering import history
from rsel.analysis.experiment import Experiment
from rsel.common.arrays import Floats
from rsel.errors import DataError, missing_extra
from rsel.report.output_files import can_plot, check_path, write_plot, write_report
from rsel.report.plot_data import PlotData
from rsel.results import Analysis, Plan, Result, Summary
from rsel.spec.keys import Spec


class NotAttached(DataError):
    """A plot or a report could not be written. The `result` is sound, and can still be shown."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[type[NotAttached], tuple[str, Result]]:
        return type(self), (str(self), self.result)


def check_attachments(spec: Spec) -> None:
    """Checks that the plot and the report can be written, before any work is done."""
    if spec.plot and not can_plot():
        raise missing_extra("Drawing a plot", "matplotlib", "plot")
    for key, path in (("plot", spec.plot), ("report", spec.report)):
        if path and not path.parent.is_dir():
            raise DataError(f"{path}: cannot write the {key}, as its folder is missing. Create it.")
        if path:
            check_path(path)


def write_attachments(
    result: Result,
    spec: Spec,
    experiment: Experiment | None,
    checksums: Mapping[str, str],
    responses: Summary | None = None,
) -> None:
    if not (spec.plot or spec.report):
        return
    is_reported_analysis = spec.report and isinstance(result, Analysis)
    plot_data = PlotData(
        settings=spec.as_written(),
        checksums=checksums,
        observations=_observations(experiment) if experiment else {},
        costs=_costs(experiment, result) if experiment and isinstance(result, Plan) else {},
        history=history(experiment) if experiment and is_reported_analysis else (),
        responses=responses,
    )
    try:
        if spec.plot:
            write_plot(spec.plot, result, plot_data)
        if spec.report:
            write_report(spec.report, result, plot_data)
    except DataError as error:
        raise NotAttached(str(error), result) from None


def _observations(experiment: Experiment) -> dict[str, Floats]:
    data = experiment.data
    columns = zip(data.names, np.split(data.values, data.starts[1:]), strict=True)
    return {name: values for name, values in columns if len(values)}


def _costs(experiment: Experiment, plan: Plan) -> dict[float, float]:
    """The total at other deltas, where the first stage is enough to tell."""
    if plan.delta is None or experiment.resolved.procedure.in_rounds or not plan.final:
        return {}
    deltas = plan.delta * 2 ** (np.arange(-16, 17) / 8)
    return {delta: experiment.at_delta(delta) for delta in deltas.tolist()}
