"""The spec's keys as typed keywords, for editors and type checkers. None leaves a key unset.

A test checks them against the list in keys.py.
"""

import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, TypedDict

FilePath = str | os.PathLike[str]
PerSystem = int | Mapping[str, int] | Iterable[int]
Systems = Mapping[Any, Mapping[str, Any] | None] | Iterable[Any] | FilePath


class _Shared(TypedDict, total=False):
    spec: FilePath | None
    alpha: float | None
    confidence: float | None
    delta: float | str | None
    precision: float | str | None
    responses: str | Iterable[str] | None
    n0: PerSystem | None
    k: int | None
    goal: str | None
    seed: int | None
    grid: Mapping[str, Any] | None
    parameters: Mapping[str, Any] | None
    only: str | None
    derived: Mapping[str, str | float] | None
    range: Iterable[float] | None
    constraints: Mapping[str, Mapping[str, Any]] | None
    batch_size: PerSystem | None
    warmup: int | None
    crn: bool | None
    control: str | float | None
    sides: int | None
    standard: float | None
    sigma: float | None
    p0: float | None
    p1: float | None
    theta: float | None
    m: int | None
    second_stage: Iterable[str | float] | None
    budget: int | None
    growth: float | None
    safeguard: bool | None
    use_all: bool | None
    system: str | Iterable[str] | None
    replication: str | None
    value: str | None
    where: Mapping[str, Any] | Iterable[str] | None
    layout: str | None
    file_is: str | None
    header: bool | None
    missing: str | None
    last_step: bool | None
    mean_per_run: bool | None
    renumber: bool | None
    similar_names: str | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    sheet: str | None
    python: str | None
    command: str | Iterable[str | float | FilePath] | None
    inputs: FilePath | Iterable[FilePath] | None
    templates: Mapping[str, FilePath] | None
    env: Mapping[str, str | float] | None
    read: Mapping[str, Mapping[str, str]] | None
    private: bool | None
    repeatable: bool | None
    timeout: float | None
    per_launch: int | None
    ok_exit_codes: int | Iterable[int] | None
    output: FilePath | None
    jobs: int | None
    scheduler: str | None
    wait: float | None
    time_limit: float | str | timedelta | None
    retries: int | None
    pairs: bool | None
    bootstrap: int | None
    plot: FilePath | None
    report: FilePath | None
    runs: int | None
    means: Iterable[float] | float | None
    sds: Iterable[float] | float | None
    configuration: str | None
    correlation: float | None
    resample: bool | None
    α: float | None
    δ: float | str | None
    θ: float | None
    σ: float | None
    simulator: Mapping[str, Any]
    evaluate: Mapping[str, Any]


class RunKeywords(_Shared, total=False):
    procedure: str | None
    data: Mapping[str, Any]


class EvaluateKeywords(_Shared, total=False):
    systems: Systems | None
    data: Mapping[str, Any]


class Keywords(_Shared, total=False):
    procedure: str | None
    systems: Systems | None
