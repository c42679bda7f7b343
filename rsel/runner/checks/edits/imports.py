"""Finds the user's modules that a Python file imports, without running any of them."""

from __future__ import annotations

import ast
import os
import sysconfig
from collections.abc import Iterator, Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from rsel.runner.checks.edits.contents import parsed

_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep


def with_imports(files: Sequence[Path], folders: Sequence[Path]) -> set[Path]:
    """These files, and all that they import from their own packages and folders or `folders`."""
    folders = [*(each.parent for each in files if not is_library_file(str(each))), *folders]
    found, waiting = set(files), list(files)
    while waiting:
        file = waiting.pop()
        top = file.parent
        while _is_package(top) and _is_package(top.parent) and top != top.parent:
            top = top.parent
        for name, level in _imports_in(file):
            roots = [*folders, *[top.parent] * (name.partition(".")[0] == top.name)]
            modules = module_files(name, file.parents[level - 1 : level] if level else roots)
            waiting += set(modules) - found
            found.update(modules)
    return found


def module_files(name: str, folders: Sequence[Path]) -> list[Path]:
    """The files that importing a dotted name would run, from the first folder that has any."""
    parts = name.split(".")
    for folder in folders:
        stems = [folder.joinpath(*parts[: end + 1]) for end in range(len(parts))]
        endings = (".py", f"{os.sep}__init__.py", *EXTENSION_SUFFIXES)
        paths = (f"{stem}{ending}" for stem in stems for ending in endings)
        if files := list(map(Path, filter(os.path.isfile, paths))):
            return files
    return []


def is_library_file(file: str) -> bool:
    return file.startswith((_STANDARD_LIBRARY, "<frozen")) or any(
        f"{os.sep}{folder}{os.sep}" in file for folder in ("site-packages", "dist-packages")
    )


def _is_package(folder: Path) -> bool:
    return os.path.isfile(folder / "__init__.py")


def _imports_in(file: Path) -> Iterator[tuple[str, int]]:
    """Each name that may be a module's, and its number of leading dots."""
    try:
        tree = parsed(file.read_bytes()) if file.suffix == ".py" else None
    except OSError:
        return
    for node in ast.walk(tree) if tree else ():
        match node:
            case ast.Import(names):
                yield from ((alias.name, 0) for alias in names)
            case ast.ImportFrom(module, names, level):
                yield from ((f"{module}.{x.name}" if module else x.name, level) for x in names)
            case ast.Call(
                ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                [ast.Constant(str(name)), *_],
            ):
                yield name, 0
