"""Pickles a job, to send it to a process that does not share this one's memory."""

from __future__ import annotations

import importlib
import io
import pickle
from dataclasses import replace
from typing import Any

from rsel.errors import SpecError
from rsel.runner.executors.parameter_copies import shared_generators
from rsel.runner.executors.protocol import Job


def pickled_job(job: Job) -> Job:
    """Pickles the function and systems. A lambda or a notebook's function needs cloudpickle."""
    if job.pickled:
        return job
    generators = {id(generator): name for name, generator in shared_generators().items()}

    class Pickler(_best_pickler()):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            if id(part) in generators:
                return _generator_here, (generators[id(part)],)
            inherited = getattr(super(), "reducer_override", None)
            return inherited(part) if inherited else NotImplemented

    try:
        Pickler(stream := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump((job.function, job.systems))
    except Exception as error:  # Each object refuses in its own way.
        raise SpecError(
            "The simulator or a parameter cannot be sent to another process "
            f"({type(error).__name__}: {error}). Give plain values, and have the model make such "
            "things as connections and pools for itself."
        ) from None
    return replace(job, function=None, systems=(), pickled=stream.getvalue())


def unpickled_job(job: Job) -> Job:
    if not job.pickled:
        return job
    function, systems = pickle.loads(job.pickled)
    return replace(job, function=function, systems=systems, pickled=None)


def _best_pickler() -> Any:
    try:
        return importlib.import_module("cloudpickle").CloudPickler
    except ImportError:
        return pickle.Pickler


def _generator_here(name: str) -> object:
    if name == "numpy":
        importlib.import_module("numpy.random")
    return shared_generators()[name]
