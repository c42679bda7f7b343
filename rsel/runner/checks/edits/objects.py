"""A checksum of a passed function or a parameter that is the same in every process.

A pickle would not do. It has a function only by name, a set in an order that varies, and no place
for a lock or a thread pool.
"""

from __future__ import annotations

import collections
import datetime
import dis
import enum
import functools
import numbers
import re
import sys
import types
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from rsel.runner.checks.edits.contents import file_checksums, hashed
from rsel.runner.checks.edits.imports import is_library_file, module_files, with_imports

_ATOMS = {type(None), bool, int, float, complex, str, bytes}
# Types whose text identifies the value.
_VALUES = (
    numbers.Number, str, bytes, bytearray, range, slice, enum.Enum, PurePath, re.Pattern,
    datetime.date, datetime.time, datetime.timedelta, np.generic,
)  # fmt: skip
_SEQUENCES, _SETS = (list, tuple, collections.deque), (set, frozenset)
_MAPPINGS = (dict, types.MappingProxyType)


def is_plain(value: object) -> bool:
    """Whether JSON can spell it out."""
    if type(value) is dict:
        return all(map(is_plain, value.values()))
    return all(map(is_plain, value)) if type(value) is list else type(value) in _ATOMS


def checksum_of(value: object) -> str:
    """A checksum of data, or of the user's code and objects with all that they refer to.

    A library's object counts by its type and the data in its attributes, and is not entered.
    """
    return _Checksums().of(value)


class _Checksums:
    def __init__(self) -> None:
        # Each object is kept, so that its id is not given to another.
        self._seen: dict[int, tuple[object, str]] = {}

    def of(self, value: Any) -> str:
        if type(value) in _ATOMS:
            return hashed(hex(value) if type(value) is int else ascii(value))
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"
            try:
                parts = self._data(value) or self._code(value) or self._instance(value)
            except Exception:  # A proxy or a lazy object may raise anything when it is looked at.
                parts = []
            self._seen[id(value)] = value, hashed(" ".join([type(value).__qualname__, *parts]))
        return self._seen[id(value)][1]

    def _each(self, *values: object) -> list[str]:
        return [self.of(value) for value in values]

    def _data(self, value: Any) -> list[str]:
        """The parts of a value or container. Records hold arrays' checksums, so keep their form."""
        kind = type(value)
        if isinstance(value, _VALUES):
            return [str(value), *self._each(getattr(value, "_value_", None))]
        if isinstance(value, _SEQUENCES):
            is_flat = kind in _SEQUENCES and set(map(type, value)) <= _ATOMS
            return [ascii(value)] if is_flat else self._each(*value)
        if isinstance(value, _SETS):
            return sorted(self._each(*value))
        if isinstance(value, _MAPPINGS):
            # A mapping that was built from a set has no fixed order.
            pairs = sorted((self.of(key), i, x) for i, (key, x) in enumerate(value.items()))
            default = self.of(getattr(value, "default_factory", None))
            return [default, *(key + self.of(each) for key, _, each in pairs)]
        if kind in (np.ndarray, np.memmap):
            is_raw = not value.dtype.hasobject
            cells = hashed(value.tobytes()) if is_raw else self.of(value.ravel().tolist())
            return [str(value.dtype), str(value.shape), cells]
        if kind.__module__.startswith("pandas") and kind.__name__ in ("DataFrame", "Series"):
            columns = [each for _, each in value.items()] if value.ndim == 2 else [value]
            return self._each(*map(np.asarray, [*value.axes, *columns]))
        return self._each(np.asarray(value)) if _is_array(value) else []

    def _code(self, value: Any) -> list[str]:
        match value:
            case types.CodeType():
                # Not its file, lines or docstring, which is a constant that no instruction loads.
                steps = [
                    (x.opname, value.co_consts[x.arg or 0] if x.opcode in dis.hasconst else x.arg)
                    for x in dis.get_instructions(value)
                ]
                names = value.co_names, value.co_varnames, value.co_freevars
                return self._each(steps, value.co_exceptiontable, names)
            case types.FunctionType():
                return self._function(value)
            case types.MethodType():
                return self._each(value.__func__, value.__self__)
            case types.BuiltinFunctionType() | np.ufunc():
                return [value.__name__]
            case types.ModuleType():
                return [value.__name__, *_contents(_file_of(value))]
            case type():
                return [value.__qualname__, *self._class(value)]
            case functools.partial():
                return self._each(value.func, value.args, value.keywords)
            case property():
                return self._each(value.fget, value.fset)
            case staticmethod() | classmethod():
                return self._each(value.__func__)
        return []

    def _function(self, function: types.FunctionType) -> list[str]:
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
        parts = self._each(*own, values, cells, _module_attributes(values | cells, names))
        return parts + _contents(*with_imports(files, folders))

    def _class(self, kind: type) -> list[str]:
        members = {
            name: member
            for name, member in vars(kind).items()
            if not name.startswith(("__", "_abc_")) or isinstance(member, types.FunctionType)
        }
        return self._each(kind.__bases__, members) if _is_users(kind) else []

    def _instance(self, value: Any) -> list[str]:
        slots = (x for kind in type(value).__mro__ for x in vars(kind).get("__slots__", ()))
        attributes = {name: getattr(value, name, None) for name in slots if name[:2] != "__"}
        attributes |= getattr(value, "__dict__", {})
        if not (_is_users(type(value)) or isinstance(value, types.SimpleNamespace)):
            attributes = {name: x for name, x in attributes.items() if _is_setting(name, x)}
        return self._each(type(value), attributes)


def _is_setting(name: str, value: object) -> bool:
    """Whether an attribute of a library's object is like a distribution's mean or a graph's edges.

    Private numbers and strings are mostly counters and ids, which differ in the next process.
    """
    is_bookkeeping = name.startswith("_") and type(value) in _ATOMS
    return not is_bookkeeping and "cache" not in name and _is_data(value)


def _is_data(value: object, depth: int = 10) -> bool:
    if isinstance(value, (*_MAPPINGS, *_SEQUENCES, *_SETS)):
        items = value.values() if isinstance(value, _MAPPINGS) else value
        return depth > 0 and all(_is_data(each, depth - 1) for each in items)
    is_own = isinstance(value, types.FunctionType) or _is_users(type(value))
    return value is None or isinstance(value, _VALUES) or _is_array(value) or is_own


def _is_array(value: object) -> bool:
    return hasattr(type(value), "__array__") and not _is_users(type(value))


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _module_attributes(values: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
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
    return sorted(file_checksums(file)[0] for file in files if file and file.is_file())


def _file_of(module: types.ModuleType) -> Path | None:
    """The file of one of the user's modules; None for a library's."""
    file = vars(module).get("__file__")
    return None if not file or is_library_file(file) else Path(file)


def _is_users(kind: type) -> bool:
    """Whether the user defined the class, in a file or a notebook."""
    module = sys.modules.get(kind.__module__)
    return module is None or kind.__module__ == "__main__" or _file_of(module) is not None
