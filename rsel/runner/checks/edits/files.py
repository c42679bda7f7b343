"""The files that a simulator is made of, or that its spec names."""

from __future__ import annotations

import glob
import hashlib
import io
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from rsel.errors import SpecError
from rsel.runner.checks.edits.imports import module_files, with_imports
from rsel.runner.checks.edits.objects import CHECKSUM_DIGITS, checksum_of
from rsel.runner.executors.protocol import Job
from rsel.runner.programs.input_files import input_files
from rsel.runner.programs.placeholders import PLACEHOLDER
from rsel.spec.keys import Spec
from rsel.spec.systems import System
from rsel.store.run_record import RunRecord

# What sets a file's name apart within a word, as in --net=a.xml,b.xml or a line for a shell.
_SEPARATORS = re.compile(r"""[\s=,:;<>|&()'"@]+""")
_QUOTED = re.compile(r"""'([^']+)'|"([^"]+)\"""")
# Stands for a seed or a replication number in a name, which no file's name can hold.
_ANY_NUMBER = "\0"
_SCRIPTS = (".py", ".r", ".jl", ".m", ".sh", ".pl", ".rb", ".js", ".awk", ".jar", ".exe", ".bat")

Stamp = tuple[int, int]


class SimulatorFiles:
    """Files are known by their paths from the job's folder, so that the folder can be moved.

    A command does not say which of its words are outputs. Those whose files have changed by the
    first answer are taken to be, unless they are code.
    """

    def __init__(self, spec: Spec, job: Job) -> None:
        self._spec, self._job = spec, job
        self._written: set[str] = set()
        self._stamps: dict[str, Stamp | None] = {}
        self._checksums: dict[str, str] = {}
        # The files that each word names, the inputs, and those that can be no output.
        self._named: dict[str, set[str]] = {}
        self._inputs = {self._relative(file.path) for file in job.inputs}
        self._fixed: set[str] = set()
        # The job has its own copy of these, which an edit in mid-run does not reach.
        self._copies = {
            self._relative(file.path): file.content
            for file in (*job.inputs, *job.templates)
            if file.content is not None and (job.is_private or job.is_remote)
        }
        # Earlier runs have shown that the simulator does not write these.
        self._only_read: set[str] = set()
        self._is_watching = True

    def survey(self, record: RunRecord) -> dict[str, str]:
        """The checksum of each file, and of the list of inputs."""
        self._written = set(record.written or ())
        self._only_read = set() if record.written is None else set(record.sources)
        words = [word for word in self._candidate_words() if word not in self._written]
        self._named = {word: self._files_named(word) for word in words}
        self._fixed = self._code() | self._copies.keys()
        files = sorted(self._watched())
        self._stamps = {name: self._stamp(name) for name in files}
        self._checksums = {name: self._checksum(name) for name in files if self._stamps[name]}
        return self._checksums | self.list_of_inputs() | self._program_on_path()

    def list_of_inputs(self) -> dict[str, str]:
        part = f"the list of files in {', '.join(self._spec.inputs)}"
        return {part: checksum_of(self._inputs - self._written)} if self._spec.inputs else {}

    def unused_by(self, systems: Sequence[System]) -> set[str]:
        """What only the other systems read. They may also have brought inputs of their own."""
        if len(systems) == len(self._spec.named_systems):
            return set()
        theirs = {name for word in self._named for name in self._files_named(word, systems)}
        others = set().union(*self._named.values()) - theirs - self._fixed
        return others | self.list_of_inputs().keys()

    def written_so_far(self) -> list[str]:
        """The words and inputs that prove to be outputs. Only the first answer can show it."""
        is_first, self._is_watching = self._is_watching, False
        return self._mark_written(is_any_change=True) if is_first else []

    def written_by_the_end(self) -> list[str]:
        """The same. After the first answer, only a file that was not there before counts."""
        return self._mark_written(is_any_change=self._is_watching)

    def edited(self) -> dict[str, str]:
        """The new checksums of the files that have changed. Workers keep the modules they have."""
        changes: dict[str, str] = {}
        if self._is_watching:
            # Nothing was stored, so nothing was mixed. The next run will look again.
            return changes
        for name in sorted(self._watched() & self._checksums.keys()):
            is_loaded = name in self._copies or (name.endswith(".py") and not self._job.command)
            if not is_loaded and (stamp := self._stamp(name)) not in (None, self._stamps[name]):
                self._stamps[name] = stamp
                if (checksum := self._checksum(name)) != self._checksums[name]:
                    changes[name] = self._checksums[name] = checksum
        return changes

    def _mark_written(self, is_any_change: bool) -> list[str]:
        def is_written(name: str) -> bool:
            before = self._stamps.get(name)
            is_known = name in self._fixed or name in self._only_read
            is_open = not is_known and (is_any_change or before is None)
            return is_open and self._stamp(name) != before

        words = [word for word in self._named if any(map(is_written, self._files_named(word)))]
        # An input that turns up later is more likely the user's doing.
        inputs = self._inputs_now() if is_any_change else set()
        written = words + sorted(filter(is_written, inputs))
        self._written.update(written)
        return written

    def _watched(self) -> set[str]:
        named = (files for word, files in self._named.items() if word not in self._written)
        return (self._inputs.union(*named) - self._written) | self._fixed

    def _candidate_words(self) -> list[str]:
        """Whatever may name a file: parts of the command, variables, and parameters of text."""
        spec, job = self._spec, self._job
        parts = [part for word in (*job.command, *job.env.values()) for part in _parts_of(word)]
        parts += [
            f"{{{key}}}"
            for system in spec.named_systems
            for key, value in system.parameters.items()
            if isinstance(value, str | os.PathLike)
        ]
        return list(dict.fromkeys(parts))

    def _files_named(self, word: str, systems: Sequence[System] | None = None) -> set[str]:
        systems = self._spec.named_systems if systems is None else systems
        texts = {word}
        if PLACEHOLDER.search(word):
            texts = {_filled(word, {"system": each.name, **each.words}) for each in systems}
        if self._job.is_private and word != self._job.command[0] and "{specdir}" not in word:
            # A relative path then leads to an input, which is known already, or to an output.
            texts = set(filter(os.path.isabs, texts))
        names = set()
        for text in texts:
            if _ANY_NUMBER not in text:
                names.add(text)
            elif "." in text or "/" in text:
                pattern = glob.escape(text).replace(_ANY_NUMBER, "[0-9]*")
                names.update(glob.glob(pattern, root_dir=self._job.folder))
        return self._of_the_user(names)

    def _inputs_now(self) -> set[str]:
        try:
            return {self._relative(each.path) for each in input_files(self._spec, False)}
        except (SpecError, OSError):
            return self._inputs

    def _of_the_user(self, names: Iterable[str]) -> set[str]:
        """Those that are files, but for what rsel itself writes."""
        spec = self._spec
        own = {os.path.abspath(each) for each in (spec.output, spec.report, spec.plot) if each}
        paths = {name: os.path.join(self._job.folder, name) for name in names if self._stamp(name)}
        return {
            os.path.normpath(name)
            for name, path in paths.items()
            if os.path.abspath(path) not in own
            and not name.endswith((".rsel.json", ".removed"))
            and not os.path.exists(f"{path}.rsel.json")
        }

    def _code(self) -> set[str]:
        """Programs and scripts, and the Python modules of the user's that they import."""
        job, folder = self._job, Path(self._job.folder)
        programs = {name for files in self._named.values() for name in files if _is_script(name)}
        programs |= self._files_named(job.command[0]) if job.command else set()
        modules = [folder / name for name in programs if name.endswith(".py")]
        place = str(job.target).rpartition(":")[0]
        if job.code is not None:
            # The model's own file has a checksum of its own in the record.
            files = with_imports([folder / place], [folder]) - {folder / place}
            return programs | set(map(self._relative, files))
        for flag, name in zip(job.command, job.command[1:], strict=False):
            if flag == "-m":
                modules += module_files(f"{name}.__main__", [folder])
        if job.target and not job.function:
            modules += module_files(place, [folder, *map(Path, job.module_paths)])
        return programs | set(map(self._relative, with_imports(modules, [folder])))

    def _program_on_path(self) -> dict[str, str]:
        """Known by its name, since its place differs between machines."""
        name = self._job.command[0] if self._job.command else ""
        path = shutil.which(name) if name and not os.path.dirname(name) else None
        return {f"the program {name}": self._checksum(os.path.abspath(path))} if path else {}

    def _relative(self, path: Path | str) -> str:
        path, folder = Path(os.path.abspath(path)), self._job.folder
        return str(path.relative_to(folder) if path.is_relative_to(folder) else path)

    def _stamp(self, name: str) -> Stamp | None:
        """None for all but an ordinary file."""
        try:
            status = os.stat(os.path.join(self._job.folder, name))
        except (OSError, ValueError):
            return None
        # /dev/stdout is an ordinary file if that is where the output goes.
        is_file = stat.S_ISREG(status.st_mode) and not name.startswith(("/dev/std", "/dev/fd/"))
        return (status.st_mtime_ns, status.st_size) if is_file else None

    def _checksum(self, name: str) -> str:
        try:
            copy = self._copies.get(name)
            path = Path(self._job.folder, name)
            with path.open("rb") if copy is None else io.BytesIO(copy) as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:CHECKSUM_DIGITS]
        except OSError:
            return "unreadable"


def _parts_of(word: str) -> Iterator[str]:
    yield from filter(None, [word, word.partition("=")[2]])
    yield from (single or double for single, double in _QUOTED.findall(word))
    for part in filter(None, _SEPARATORS.split(word)):
        yield part
        # As in -fplant.cfg.
        if re.match(r"-[A-Za-z].*\.", part):
            yield part[2:]


def _filled(word: str, values: Mapping[str, str]) -> str:
    known = {"specdir": ".", "seed": _ANY_NUMBER, "replication": _ANY_NUMBER, **values}
    return PLACEHOLDER.sub(lambda found: known.get(found[1], found[0][0]), word)


def _is_script(name: str) -> bool:
    return name.lower().endswith(_SCRIPTS)
