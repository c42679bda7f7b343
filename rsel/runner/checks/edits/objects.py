"""A checksum of a Python object's contents that is the same in every process.

A pickle would not do. It has a function only by name, a set in an order that varies, and no place
for a lock or a thread pool.
"""

from __future__ import annotations

import collections
import contextlib
import copyreg
import dis
import functools
import hashlib
import os
import random
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rsel.runner.checks.edits.imports import is_library_file, module_files, with_imports

# Enough that an edit is never missed by chance.
CHECKSUM_DIGITS = 16

_ATOMS = {type(None), bool, int, float, complex, str, bytes}
# Their state is the seed's to set, and until then differs from one process to the next.
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator, np.random.BitGenerator)


class _Live(Exception):
    """The object holds something of this process, such as a lock or an open file."""


def is_plain(value: object) -> bool:
    """Whether JSON can spell it out."""
    if type(value) is dict:
        return all(map(is_plain, value.values()))
    return all(map(is_plain, value)) if type(value) is list else type(value) in _ATOMS


def checksum_of(value: object) -> str:
    """The user's functions count by their code and all that it refers to, a library's by name."""
    return _Walk().checksum(value)


class _Walk:
    def __init__(self) -> None:
        # Each object is kept, so that its id is not given to another.
        self._seen: dict[int, tuple[object, str]] = {}
        self._is_in_library_object = False

    def checksum(self, value: Any) -> str:
        if type(value) in _ATOMS:
            return _hashed(hex(value) if type(value) is int else ascii(value))
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            try:
                parts = self._parts(value)
            except Exception as error:
                # Any object may refuse to be taken apart, in a way of its own.
                if self._is_in_library_object:
                    del self._seen[id(value)]
                    raise _Live from error
                parts = []
            self._seen[id(value)] = value, _hashed(" ".join([type(value).__qualname__, *parts]))
        return self._seen[id(value)][1]

    def _each(self, *values: object) -> list[str]:
        return [self.checksum(value) for value in values]

    def _parts(self, value: Any) -> list[str]:
        kind = type(value)
        if kind in (list, tuple, collections.deque):
            return [ascii(value)] if set(map(type, value)) <= _ATOMS else self._each(*value)
        if kind in (set, frozenset):
            return sorted(self._each(*value))
        if kind in (dict, collections.defaultdict, types.MappingProxyType):
            # A mapping that was built from a set has no fixed order.
            pairs = sorted((self.checksum(key), i, x) for i, (key, x) in enumerate(value.items()))
            default = self.checksum(getattr(value, "default_factory", None))
            return [default, *(key + self.checksum(each) for key, _, each in pairs)]
        if isinstance(value, _GENERATORS) or value is os.environ:
            return []
        if kind in (np.ndarray, np.memmap):
            is_raw = not value.dtype.hasobject
            cells = _hashed(value.tobytes()) if is_raw else self.checksum(value.ravel().tolist())
            return [str(value.dtype), str(value.shape), cells]
        if kind.__module__.startswith("pandas") and kind.__name__ in ("DataFrame", "Series"):
            columns = [each for _, each in value.items()] if value.ndim == 2 else [value]
            return self._each(*map(np.asarray, [*value.axes, *columns]))
        return self._code_parts(value) or self._object_parts(value)

    def _code_parts(self, value: Any) -> list[str]:
        match value:
            case types.CodeType():
                # Not its file or lines, which differ with each notebook cell that defines it.
                names = value.co_names, value.co_varnames, value.co_freevars
                return self._each(value.co_code, value.co_exceptiontable, value.co_consts, names)
            case types.FunctionType():
                return self._function_parts(value)
            case types.MethodType():
                return self._each(value.__func__, value.__self__)
            case types.ModuleType():
                return [value.__name__, *_contents(_file_of(value))]
            case type():
                return self._class_parts(value)
            case functools.partial():
                return self._each(value.func, value.args, value.keywords)
            case property():
                return self._each(value.fget, value.fset)
            case functools.cached_property() | functools.partialmethod():
                return self._each(value.func)
            case types.SimpleNamespace():
                return self._each(vars(value))
        is_wrapper = "__wrapped__" in getattr(value, "__dict__", ())
        if (is_wrapper and not _is_users(type(value))) or type(value) in (
            staticmethod,
            classmethod,
        ):
            return self._each(value.__wrapped__)
        return []

    def _function_parts(self, function: types.FunctionType) -> list[str]:
        code = function.__code__
        cells = dict(zip(code.co_freevars, map(_held, function.__closure__ or ()), strict=True))
        if is_library_file(code.co_filename):
            # What a library's decorator or factory was given is still the user's.
            name = f"{function.__module__}.{function.__qualname__}"
            return [name, *self._each(cells, vars(function).get("__wrapped__"))]
        steps = list(_instructions(code))
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        values = {name: function.__globals__[name] for name in used & function.__globals__.keys()}
        names = {step.argval for step in steps if step.opcode in dis.hasname}
        folders = [Path(code.co_filename).parent, Path()]
        imported = [step.argval for step in steps if step.opname == "IMPORT_NAME"]
        files = [file for name in imported for file in module_files(name, folders)]
        own = code, function.__defaults__, function.__kwdefaults__, vars(function)
        with self._inside(is_library=False):
            parts = self._each(*own, values, cells, _attributes(values | cells, names))
        return parts + _contents(*with_imports(files, folders))

    def _class_parts(self, kind: type) -> list[str]:
        if not _is_users(kind):
            return [kind.__qualname__]
        members = {
            name: member
            for name, member in vars(kind).items()
            if not name.startswith(("__", "_abc_")) or isinstance(member, types.FunctionType)
        }
        return [kind.__qualname__, *self._each(kind.__bases__, members)]

    def _object_parts(self, value: Any) -> list[str]:
        """A library's object that holds something live counts by its type alone.

        The rest of it, such as a thread's number, is as changeable.
        """
        with self._inside(is_library=not _is_users(type(value))):
            reducer: Callable[[Any], Any] | None = copyreg.dispatch_table.get(type(value))
            try:
                reduced = reducer(value) if reducer else value.__reduce_ex__(4)
            except Exception:
                if self._is_in_library_object:
                    raise
                reduced = type(value), vars(value)
            if isinstance(reduced, str):
                return [reduced]
            return self._each(*(list(x) if isinstance(x, Iterator) else x for x in reduced))

    @contextlib.contextmanager
    def _inside(self, is_library: bool) -> Iterator[None]:
        outer, self._is_in_library_object = self._is_in_library_object, is_library
        try:
            yield
        finally:
            self._is_in_library_object = outer


def _hashed(content: str | bytes) -> str:
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(content).hexdigest()[:CHECKSUM_DIGITS]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _attributes(values: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """What the code may take from the user's modules among `values`, as it now is in memory."""
    found: dict[str, Any] = {}
    waiting = list(values.values())
    while waiting:
        if isinstance(module := waiting.pop(), types.ModuleType) and _file_of(module):
            for name in vars(module).keys() & names:
                if (key := f"{module.__name__}.{name}") not in found:
                    found[key] = vars(module)[name]
                    waiting.append(found[key])
    return found


def _held(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _contents(*files: Path | None) -> list[str]:
    return sorted(_hashed(file.read_bytes()) for file in files if file and file.is_file())


def _file_of(module: types.ModuleType) -> Path | None:
    """None for a library's."""
    file = vars(module).get("__file__")
    return None if not file or is_library_file(file) else Path(file)


def _is_users(kind: type) -> bool:
    """A class in a notebook has no file, and one that is built in has none either."""
    module = sys.modules.get(kind.__module__)
    return module is None or kind.__module__ == "__main__" or _file_of(module) is not None
