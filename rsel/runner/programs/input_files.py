"""Finds the files that a spec gives its simulator: the inputs and the templates."""

from __future__ import annotations

import fnmatch
import glob
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from rsel.common.text import suggestion
from rsel.runner.executors.protocol import File
from rsel.runner.programs.placeholders import PLACEHOLDER, normalised_path
from rsel.spec.keys import Spec
from rsel.spec.simulator_types import is_inside

# Inputs up to this total are sent with the job. More would fill a scheduler's memory.
MAX_SENT_BYTES = 100_000_000


def folder_of(spec: Spec, key: str) -> str:
    """The folder that a key's paths start from: the spec's, or the current one for a flag."""
    is_in_file = spec.places.get(key, "").startswith(f"{spec.path}, line")
    return os.path.abspath(spec.folder if is_in_file else ".")


def template_files(spec: Spec) -> tuple[File, ...]:
    files = []
    for made, source in (spec.templates or {}).items():
        if _is_output(spec, normalised_path(made), exactly=True):
            raise spec.fault("templates", _ALSO_READ.format(made))
        path = os.path.join(folder_of(spec, "templates"), source)
        files.append(_file(spec, "templates", normalised_path(made), path, with_content=True))
    return tuple(files)


def input_files(spec: Spec, with_content: bool) -> tuple[File, ...]:
    paths: dict[str, str] = {}
    made = {normalised_path(name) for name in spec.templates or ()}
    for pattern in spec.inputs:
        for name, path in _files_matching(spec, pattern):
            if name not in made and paths.setdefault(name, path) != path:
                raise spec.fault(
                    "inputs", f"inputs has both {paths[name]} and {path} as {name}. Rename one."
                )
    with_content = with_content and sum(map(os.path.getsize, paths.values())) <= MAX_SENT_BYTES
    return tuple(_file(spec, "inputs", name, path, with_content) for name, path in paths.items())


def input_folders(spec: Spec) -> tuple[str, ...]:
    """The folders that `inputs` brings. An empty one may be where the program writes."""
    names = []
    for pattern in spec.inputs:
        for name, path in _matches(spec, pattern):
            for folder, _ in _walk(path):
                names.append(normalised_path(os.path.join(name, os.path.relpath(folder, path))))
    return tuple(dict.fromkeys(names))


_ALSO_READ = (
    "{} is both given to the program and read from it, so an old answer could pass for a new one. "
    "Have the program write its answer to another file."
)


def _matches(spec: Spec, pattern: str) -> Iterator[tuple[str, str]]:
    """The name and path of each match. A match outside the spec's folder gets its base name."""
    home = folder_of(spec, "inputs")
    is_exact = os.path.exists(os.path.join(home, pattern))
    found = [pattern] if is_exact else sorted(glob.glob(pattern, root_dir=home, recursive=True))
    if not found:
        parent, name = os.path.split(os.path.join(home, pattern))
        close = suggestion(name, os.listdir(parent) if os.path.isdir(parent) else [])
        if PLACEHOLDER.search(pattern):
            close = " Every replication gets the same inputs, so write * for a placeholder."
        raise spec.fault(
            "inputs", f"inputs has {pattern}, but there is no such file in {home}.{close}"
        )
    for match in found:
        path = os.path.normpath(os.path.join(home, match))
        inner = os.path.relpath(path, home) if Path(path).is_relative_to(home) else ""
        yield (
            normalised_path(inner if inner == "." or is_inside(inner) else os.path.basename(path)),
            path,
        )


def _files_matching(spec: Spec, pattern: str) -> Iterator[tuple[str, str]]:
    """The name and path of each file that a pattern matches, or that a matching folder holds."""
    is_exact = os.path.exists(os.path.join(folder_of(spec, "inputs"), pattern))
    for name, path in _matches(spec, pattern):
        if is_exact and not os.path.isdir(path):
            if _is_output(spec, name, exactly=True):
                raise spec.fault("inputs", _ALSO_READ.format(name))
            yield name, path
            continue
        under = [os.path.join(folder, each) for folder, files in _walk(path) for each in files]
        for file in under if os.path.isdir(path) else [path]:
            within = normalised_path(os.path.join(name, os.path.relpath(file, path)))
            if os.path.isfile(file) and not (
                _is_output(spec, within) or _is_spec_or_results(spec, file)
            ):
                yield within, file


def _walk(folder: str) -> Iterator[tuple[str, list[str]]]:
    """This folder and each one below it that is not hidden, with the names of their files."""
    seen = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        # A link may lead back up.
        seen.add(os.path.realpath(parent))
        folders[:] = [
            name
            for name in sorted(folders)
            if not name.startswith((".", "__pycache__"))
            and os.path.realpath(os.path.join(parent, name)) not in seen
        ]
        yield parent, sorted(files)


def _is_output(spec: Spec, name: str, exactly: bool = False) -> bool:
    """Whether `read` names this file. An old output must not be copied in by `*.xml`."""
    files = [normalised_path(each.file) for each in (spec.read or {}).values() if each.file]
    return name in files or (
        not exactly and any(fnmatch.fnmatchcase(name, _as_pattern(file)) for file in files)
    )


def _as_pattern(file: str) -> str:
    """A glob for an output's name; empty if, like *.csv, it would match inputs too."""
    pattern = PLACEHOLDER.sub("*", file)
    return "" if Path(pattern).stem == "*" and "/" not in pattern else pattern


def _is_spec_or_results(spec: Spec, path: str) -> bool:
    """Whether it is the spec or a file that rsel writes. Those change, and are never inputs."""
    ours = [os.path.abspath(each) for each in (spec.path, spec.report, spec.plot) if each]
    is_results = spec.output is not None and path.startswith(os.path.abspath(spec.output))
    is_results = is_results or os.path.exists(f"{path}.rsel.json")
    return is_results or path in ours or ".rsel" in Path(path).name


def _file(spec: Spec, key: str, name: str, path: str, with_content: bool) -> File:
    try:
        if not stat.S_ISREG(mode := os.stat(path).st_mode):
            raise OSError(0, "it is not an ordinary file")
        with open(path, "rb") as file:
            return File(name, path, stat.S_IMODE(mode), file.read() if with_content else None)
    except (OSError, ValueError) as error:
        order = " Write the file to make first, and then the one to fill in." * (key == "templates")
        cause = getattr(error, "strerror", error)
        raise spec.fault(key, f"cannot read {path} ({cause}). Check the path.{order}") from None
