"""The files that a simulator is made of, or that its spec names."""

from __future__ import annotations

import glob
import itertools
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath

from rsel.errors import SpecError
from rsel.runner.checks.edits.contents import CHECKSUM_DIGITS, file_checksums
from rsel.runner.checks.edits.imports import module_files, with_imports
from rsel.runner.checks.edits.objects import checksum_of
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
_SCRIPTS = (
    ".py", ".r", ".jl", ".m", ".sh", ".pl", ".rb", ".js", ".awk", ".jar", ".exe", ".bat", ".cmd",
    ".ps1",
)  # fmt: skip
# A folder that the command names is checked if it has no more files than this.
MAX_FOLDER_FILES = 1000

# A file's time of last change, and its size.
Stamp = tuple[int, int]
Checksums = dict[str, list[str]]


class SimulatorFiles:
    """Tracks the simulator's files, by their paths from the job's folder, with / on every system.

    A command does not say which of its words are outputs. Those whose files have changed by the
    first answer are taken to be, unless they are code.
    """

    def __init__(self, spec: Spec, job: Job) -> None:
        self._spec, self._job = spec, job
        self._written: set[str] = set()
        self._stamps: dict[str, Stamp | None] = {}
        self._checksums: Checksums = {}
        # The files that each word names, the inputs, and those that can be no output.
        self._named: dict[str, set[str]] = {}
        self._inputs = {self._relative(file.path) for file in job.inputs}
        self._never_outputs: set[str] = set()
        # Those that are named only through their folder, which may prove to be for output.
        self.in_folders: set[str] = set()
        # The job has its own copy of these, which an edit in mid-run does not reach.
        self._copies = {
            self._relative(file.path): file.content
            for file in (*job.inputs, *job.templates)
            if file.content is not None and (job.is_private or job.is_remote)
        }
        self.model_file = None
        if job.code is not None:
            self.model_file = self._relative(str(job.target).rpartition(":")[0])
            self._copies[self.model_file] = job.code
        # Earlier runs have shown that the simulator does not write these.
        self._only_read: set[str] = set()
        self._is_watching = True

    def scan(self, record: RunRecord) -> Checksums:
        """The checksums of each file, and of the list of inputs."""
        self._written = set(record.written or ())
        self._written |= self._inputs & set(map(self._recorded_relative, self._written))
        words = [word for word in self._candidate_words() if word not in self._written]
        self._named = {word: self._files_named(word) for word in words}
        self._never_outputs = self._code() | self._copies.keys()
        files = sorted(self._watched())
        self._stamps = {name: self._stamp(name) for name in files}
        self._checksums = {name: self._checksum(name) for name in files if self._stamps[name]}
        return self._checksums | self.list_of_inputs() | self._program_on_path()

    def recorded_checksums(self, record: RunRecord) -> Checksums:
        """The record's checksums, with each file under the name that it has now.

        A path that leaves the job's folder may differ after a move, and older records hold it in
        full. Such a file is matched with the lost one whose path ends most like its own.
        """
        recorded_as: dict[str, list[str]] = {}
        for part in record.sources:
            name = part if part in self._checksums else self._recorded_relative(part)
            recorded_as.setdefault(name if name in self._checksums else part, []).append(part)
        lost = [name for name in recorded_as if name not in self._checksums and _is_outside(name)]
        for name in self._checksums.keys() - recorded_as.keys() if lost else ():
            likeness = {part: _common_ending(name, part) for part in lost}
            if best := max(likeness.values()):
                recorded_as[name] = [part for part in lost if likeness[part] == best]
        sources = {
            name: [checksum for part in parts for checksum in record.sources[part]]
            for name, parts in recorded_as.items()
        }
        # Format 2 listed the inputs by the names that it had for them.
        old_list = {recorded_as.get(name, [name])[-1] for name in self._inputs - self._written}
        for part, checksums in self.list_of_inputs().items():
            if checksum_of(old_list) in sources.get(part, ()):
                sources[part] = checksums
        if self.model_file and record.source_sha256:
            # Before format 3, only this field had the model's own file.
            sources.setdefault(self.model_file, [record.source_sha256[:CHECKSUM_DIGITS]])
        self._only_read = set() if record.written is None else set(sources)
        return sources

    def list_of_inputs(self) -> Checksums:
        """A checksum of the inputs' names. Those outside the folder count by their last part."""
        names = {os.path.basename(x) if _is_outside(x) else x for x in self._inputs - self._written}
        part = f"the list of files in {', '.join(self._spec.inputs)}"
        return {part: [checksum_of(names)]} if self._spec.inputs else {}

    def unused_by(self, systems: Sequence[System]) -> set[str]:
        """What only the other systems read. They may also have brought inputs of their own."""
        if len(systems) == len(self._spec.named_systems):
            return set()
        theirs = {name for word in self._named for name in self._files_named(word, systems)}
        others = set().union(*self._named.values()) - theirs - self._never_outputs
        return others | self.list_of_inputs().keys()

    def written_so_far(self) -> list[str]:
        """The words and inputs that prove to be outputs. Only the first answer can show it."""
        is_first, self._is_watching = self._is_watching, False
        return self._mark_written(is_any_change=True) if is_first else []

    def written_by_the_end(self) -> list[str]:
        """The outputs at the end of a run. After the first answer, only a new file counts."""
        return self._mark_written(is_any_change=self._is_watching)

    def edited(self) -> Checksums:
        """The new checksums of the files that have changed. Workers keep the modules they have."""
        changes: Checksums = {}
        if self._is_watching:
            # Nothing was stored, so nothing was mixed. The next run will look again.
            return changes
        for name in sorted(self._watched() & self._checksums.keys()):
            is_loaded = name in self._copies or (name.endswith(".py") and not self._job.command)
            if not is_loaded and (stamp := self._stamp(name)) not in (None, self._stamps[name]):
                self._stamps[name] = stamp
                if set(checksums := self._checksum(name)).isdisjoint(self._checksums[name]):
                    changes[name] = self._checksums[name] = checksums
        return changes

    def _mark_written(self, is_any_change: bool) -> list[str]:
        def is_written(name: str) -> bool:
            before = self._stamps.get(name)
            is_known = name in self._never_outputs or name in self._only_read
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
        return (self._inputs.union(*named) - self._written) | self._never_outputs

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
        within = self._users_files(file for name in names for file in self._files_in(name))
        self.in_folders |= within
        return self._users_files(names) | within

    def _files_in(self, name: str) -> list[str]:
        """The files in a named folder; none if it holds the spec, or is a shared one like /tmp."""
        folder, home = os.path.join(self._job.folder, name), Path(self._job.folder)
        if not os.path.isdir(folder) or home.is_relative_to(os.path.abspath(folder)):
            return []
        if not Path(folder).is_relative_to(home):
            return []
        files: list[str] = []
        for parent, folders, names in os.walk(folder):
            folders[:] = [each for each in folders if not each.startswith((".", "__pycache__"))]
            files += (os.path.join(parent, each) for each in names if not each.startswith("."))
            if len(files) > MAX_FOLDER_FILES:
                return []
        return files

    def _inputs_now(self) -> set[str]:
        try:
            return {self._relative(each.path) for each in input_files(self._spec, False)}
        except (SpecError, OSError):
            return self._inputs

    def _users_files(self, names: Iterable[str]) -> set[str]:
        """Those of the names that are files, except rsel's own."""
        spec = self._spec
        own = {os.path.abspath(each) for each in (spec.output, spec.report, spec.plot) if each}
        paths = {name: os.path.join(self._job.folder, name) for name in names if self._stamp(name)}
        return {
            self._relative(path)
            for name, path in paths.items()
            if os.path.abspath(path) not in own
            and not name.endswith((".rsel.json", ".removed"))
            and not os.path.exists(f"{path}.rsel.json")
        }

    def _code(self) -> set[str]:
        """Programs and scripts, and the Python modules of the user's that they import."""
        job, folder = self._job, Path(self._job.folder)
        programs = {name for files in self._named.values() for name in files if _is_script(name)}
        programs -= self.in_folders - self._named.keys()
        programs |= self._files_named(job.command[0]) if job.command else set()
        modules = [folder / name for name in programs if name.endswith(".py")]
        place = str(job.target).rpartition(":")[0]
        if job.code is not None:
            return programs | set(map(self._relative, with_imports([folder / place], [folder])))
        for flag, name in zip(job.command, job.command[1:], strict=False):
            if flag == "-m":
                modules += module_files(f"{name}.__main__", [folder])
        if job.target and not job.function:
            modules += module_files(place, [folder, *map(Path, job.module_paths)])
        return programs | set(map(self._relative, with_imports(modules, [folder])))

    def _program_on_path(self) -> Checksums:
        """The checksums of a program on PATH, by name, since its place differs between machines."""
        name = self._job.command[0] if self._job.command else ""
        path = shutil.which(name) if name and not os.path.dirname(name) else None
        return {f"the program {name}": self._checksum(os.path.abspath(path))} if path else {}

    def _relative(self, path: Path | str) -> str:
        """The path from the folder; in full if they share only the root, or it crosses a link."""
        folder = self._job.folder
        full = Path(os.path.abspath(path := os.path.join(folder, path)))
        if full.is_relative_to(folder):
            return full.relative_to(folder).as_posix()
        if full.parts[:2] == Path(folder).parts[:2]:
            name = os.path.relpath(full, folder)
            if os.path.realpath(os.path.join(folder, name)) == os.path.realpath(path):
                return Path(name).as_posix()
        return Path(os.path.realpath(path) if ".." in Path(path).parts else full).as_posix()

    def _recorded_relative(self, recorded: str) -> str:
        """The same for a recorded path, which before format 3 may have backslashes."""
        return self._relative(recorded.replace("\\", "/"))

    def _stamp(self, name: str) -> Stamp | None:
        """The time and size of an ordinary file; None for anything else."""
        try:
            status = os.stat(os.path.join(self._job.folder, name))
        except (OSError, ValueError):
            return None
        # /dev/stdout is an ordinary file if that is where the output goes.
        is_file = stat.S_ISREG(status.st_mode) and not name.startswith(("/dev/std", "/dev/fd/"))
        return (status.st_mtime_ns, status.st_size) if is_file else None

    def _checksum(self, name: str) -> list[str]:
        return file_checksums(Path(self._job.folder, name), self._copies.get(name))


def _is_outside(name: str) -> bool:
    return bool((path := PureWindowsPath(name)).anchor) or path.parts[:1] == ("..",)


def _common_ending(one: str, other: str) -> int:
    """How many of their last parts two paths share."""
    pairs = zip(*(PureWindowsPath(path).parts[::-1] for path in (one, other)), strict=False)
    return len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))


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
