"""Gives each replication the parameters that the spec says, whatever earlier ones did to theirs."""

from __future__ import annotations

import contextlib
import functools
import io
import mmap
import numbers
import os
import pickle
import random
import sys
import tempfile
import types
import weakref
from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import IO, Any

# From this size, mapping an array afresh is quicker than copying it.
LARGE_BYTES = 256 * 1024
# A mapping holds a descriptor for as long as the model holds its array. Past this, they are copies.
MAX_MAPPINGS = 100

_IMMUTABLE = (
    type(None), numbers.Number, str, bytes, range, frozenset, PurePath, type,
    types.FunctionType, types.BuiltinFunctionType, types.ModuleType,
)  # fmt: skip

Maker = Callable[[], Any]


def shared_generators() -> dict[str, object]:
    """The process-wide generators. A model seeds these, so a parameter must not get a copy."""
    found = {"random": vars(random).get("_inst")}
    if module := sys.modules.get("numpy.random.mtrand"):
        found["numpy"] = vars(module).get("_rand")
    return {name: generator for name, generator in found.items() if generator is not None}


class ParameterCopier:
    """Copies parameters for each call. A large array is held once, and mapped copy-on-write."""

    def __init__(self) -> None:
        self._makers: dict[int, Maker] = {}
        self._file: IO[bytes] | None = None
        self._mappings: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()

    def caller(
        self, function: Callable[..., Any], parameters: Mapping[str, Any]
    ) -> Callable[[int], Any]:
        fixed = {name: value for name, value in parameters.items() if _is_immutable(value)}
        makers = [(name, self._maker(one)) for name, one in parameters.items() if name not in fixed]
        if not makers:
            return lambda seed: function(seed=seed, **fixed)
        # In the order written, which a model that takes **parameters can see.
        given = dict(parameters)

        def call(seed: int) -> Any:
            fresh = given.copy()
            for name, make in makers:
                fresh[name] = make()
            return function(seed=seed, **fresh)

        return call

    def _maker(self, value: Any) -> Maker:
        """A function that makes a copy of the value. It is cached, since systems share values."""
        if id(value) not in self._makers:
            self._makers[id(value)] = self._new_maker(value)
        return self._makers[id(value)]

    def _new_maker(self, value: Any) -> Maker:
        if type(value) in (list, set, dict):
            items = value.values() if type(value) is dict else value
            if all(map(_is_immutable, items)):
                return type(value)(value).copy  # type: ignore[no-any-return]
        try:
            make = self._unpickler(value)
            make()
        except Exception:  # A connection or a lock cannot be copied, and says so in its own way.
            if type(value) is dict:
                makers = {key: self._maker(one) for key, one in value.items()}
                return lambda: {key: make() for key, make in makers.items()}
            if type(value) in (list, tuple):
                parts = list(map(self._maker, value))
                return lambda: type(value)(make() for make in parts)
            return lambda: value
        return make

    def _unpickler(self, value: Any) -> Maker:
        buffers: list[Maker] = []
        same: list[object] = []
        generators = set(map(id, shared_generators().values()))

        def set_aside(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes >= LARGE_BYTES:
                buffers.append(self._mapper(buffer.raw()))
            return buffer.raw().nbytes < LARGE_BYTES

        class Pickler(pickle.Pickler):
            def reducer_override(self, part: Any) -> Any:
                numpy = sys.modules.get("numpy")
                if numpy and type(part) is numpy.ndarray and not part.flags.forc:
                    # Only an array in one piece can be set aside.
                    return part.copy().__reduce_ex__(5)
                return NotImplemented

            def persistent_id(self, part: Any) -> int | None:
                is_code = isinstance(part, (type, types.FunctionType, types.ModuleType))
                if is_code or type(part) is object or id(part) in generators:
                    same.append(part)
                    return len(same) - 1
                return None

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, index: Any) -> object:
                return same[index]

        Pickler(stream := io.BytesIO(), 5, buffer_callback=set_aside).dump(value)
        pickled = stream.getvalue()
        return lambda: Unpickler(io.BytesIO(pickled), buffers=[make() for make in buffers]).load()

    def _mapper(self, original: memoryview) -> Maker:
        try:
            file = self._file = self._file or _scratch_file()
            end = file.seek(0, os.SEEK_END)
            offset = file.seek(end + -end % mmap.ALLOCATIONGRANULARITY)
            file.write(original)
            file.flush()
        except OSError:
            return functools.partial(bytearray, original)

        def mapped() -> mmap.mmap | bytearray:
            if len(self._mappings) >= MAX_MAPPINGS:
                return bytearray(original)
            size = original.nbytes
            mapping = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_COPY, offset=offset)
            self._mappings.add(mapping)
            return mapping

        return mapped

    def close(self) -> None:
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()


def _scratch_file() -> IO[bytes]:
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        return open(os.memfd_create("rsel"), "r+b")
    return tempfile.TemporaryFile()


def _is_immutable(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_immutable, value))
    if isinstance(value, _IMMUTABLE):
        return True
    # An array that is read-only needs no guard, and one that maps a file is meant to be shared.
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.ndarray):
        return not value.flags.writeable or isinstance(value, numpy.memmap)
    return False
