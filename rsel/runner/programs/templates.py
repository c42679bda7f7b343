"""Fills in a template, so that a value stays one value in the made file's format."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")
_XML_ENDINGS = (".xml", ".xsd", ".svg", ".html", ".sumocfg")


class Value(NamedTuple):
    """A placeholder's value as text, and with its type: 5 and "5" differ only in `typed`."""

    word: str
    typed: Any


Values = Mapping[str, Value]
Filler = Callable[[Values], str]
# Where a stretch of the template begins and ends, and what takes its place.
Slot = tuple[int, int, Filler]


class Template:
    """A file with placeholders. Raises ValueError if it is to make YAML, and cannot be parsed."""

    def __init__(self, made: str, content: bytes, names: Collection[str]) -> None:
        # Any other encoding passes through unchanged, a byte order mark included.
        wide = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        self._encoding = wide.get(content[:2], "utf-8")
        self.text = content.decode(self._encoding, "surrogateescape")
        self._marks = re.compile(r"\{(" + "|".join(map(re.escape, names)) + r")\}")
        self.used: set[str] = set()
        self._slots = list(self._slots_for(PurePath(made).suffix.lower()))

    def fill(self, values: Values) -> str:
        pieces, done = [], 0
        for start, end, filler in self._slots:
            pieces += [self.text[done:start], filler(values)]
            done = end
        return "".join([*pieces, self.text[done:]])

    def encoded(self, values: Values) -> bytes:
        return self.fill(values).encode(self._encoding, "surrogateescape")

    def _slots_for(self, ending: str) -> Iterator[Slot]:
        if ending in (".json", ".jsonl", ".geojson"):
            return self._json()
        if ending in (".yaml", ".yml"):
            return self._yaml()
        if ending in (".csv", ".tsv"):
            return self._csv("\t" if ending == ".tsv" else None)
        if ending in _XML_ENDINGS or self.text.lstrip("\ufeff \t\r\n").startswith("<?xml"):
            return self._xml()
        return self._each(0, len(self.text), lambda value: value.word)

    def _each(self, start: int, end: int, write: Callable[[Value], str]) -> Iterator[Slot]:
        """A slot for each placeholder in this stretch."""

        def filler(name: str) -> Filler:
            return lambda values: write(values[name])

        for found in self._marks.finditer(self.text, start, end):
            self.used.add(found[1])
            yield found.start(), found.end(), filler(found[1])

    def _whole(self, text: str, write: Callable[[str], str]) -> Filler:
        """The filler for a CSV cell or a YAML scalar, which must be quoted as a whole."""
        self.used.update(self._marks.findall(text))
        return lambda values: write(self._marks.sub(lambda found: values[found[1]].word, text))

    def _stretches(self, special: str) -> Iterator[tuple[int, int, str]]:
        """Cuts the text at the matches of `special`: start, end, and the match's text or ""."""
        done = 0
        for found in re.finditer(special, self.text, re.DOTALL):
            yield from ((done, found.start(), ""), (found.start(), found.end(), found[0]))
            done = found.end()
        yield done, len(self.text), ""

    def _xml(self) -> Iterator[Slot]:
        for start, end, special in self._stretches(r"<!\[CDATA\[.*?\]\]>|<!--.*?-->"):
            if special.startswith("<!--"):
                used = set(self.used)
                yield from self._each(
                    start, end, lambda value: re.sub("-(?=-|$)", "- ", value.word)
                )
                # No program reads a comment.
                self.used = used
            elif special:
                yield from self._each(
                    start, end, lambda v: v.word.replace("]]>", "]]]]><![CDATA[>")
                )
            else:
                yield from self._each(start, end, _in_xml)

    def _json(self) -> Iterator[Slot]:
        for start, end, string in self._stretches(r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"'):
            write = (lambda value: json.dumps(value.word)[1:-1]) if string else _literal
            yield from self._each(start, end, write)

    def _csv(self, mark: str | None) -> Iterator[Slot]:
        first = re.sub(r'"[^"]*"', "", self.text).strip().partition("\n")[0]
        mark = mark or max(",;\t", key=first.count)

        def cell(text: str, is_quoted: bool = False) -> str:
            is_quoted = is_quoted or any(each in text for each in f'{mark}"\r\n')
            return '"' + text.replace('"', '""') + '"' if is_quoted else text

        for start, end, text in self._stretches(rf'"(?:[^"]|"")*"|[^{mark}\r\n\ufeff]+'):
            if self._marks.search(text) and re.fullmatch('".*"', text, re.DOTALL):
                inside = text[1:-1].replace('""', '"')
                yield start, end, self._whole(inside, lambda filled: cell(filled, True))
            elif self._marks.search(text):
                yield start, end, self._whole(text, cell)

    def _yaml(self) -> Iterator[Slot]:
        """Slots in YAML. It would read {name} as a mapping, so the braces are masked to scan it."""
        import yaml

        masked = self._marks.sub(lambda found: f"\ue000{found[1]}\ue001", self.text)
        masked = re.sub("[\udc80-\udcff]", "?", masked)
        try:
            scalars = [each for each in yaml.scan(masked) if isinstance(each, yaml.ScalarToken)]
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            place = f" at line {mark.line + 1}" if mark else ""
            raise ValueError(
                f"it is not YAML{place} ({getattr(error, 'problem', error)})"
            ) from None
        for scalar in (each for each in scalars if "\ue000" in each.value):
            start, end = scalar.start_mark.index, scalar.end_mark.index
            # A block ends after its line breaks, and they must stay.
            end = start + len(self.text[start:end].rstrip())
            text = scalar.value.replace("\ue000", "{").replace("\ue001", "}")
            if scalar.plain and self._marks.fullmatch(text):
                yield from self._each(start, end, lambda value: _literal(value, _yaml_string))
            else:
                yield start, end, self._whole(text, _yaml_plain if scalar.plain else _yaml_string)


def _in_xml(value: Value) -> str:
    named = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;"}
    return re.sub(r"""[&<>"']|[^ -~]""", lambda c: named.get(c[0], f"&#{ord(c[0])};"), value.word)


def _literal(value: Value, string: Callable[[str], str] = json.dumps) -> str:
    """A value that stands alone in JSON or YAML."""
    if isinstance(value.typed, str):
        return string(value.word)
    if _NUMBER.fullmatch(value.word) and not isinstance(value.typed, list):
        # YAML 1.1 takes 1e-3 for text, and 1.0e-3 for the number that it is everywhere else.
        signed = re.sub(r"(?<=[eE])(?=\d)", "+", value.word)
        return re.sub(r"^(-?\d+)(?=[eE])", r"\1.0", signed)
    return json.dumps(value.typed, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))


def _yaml_string(text: str) -> str:
    import yaml

    return str(yaml.safe_dump(text, default_style='"', width=2**31)).strip()


def _yaml_plain(text: str) -> str:
    """Quotes the text only if it must, so that `{tenths}.5` is still a number."""
    return text if re.fullmatch(r"-?\w[\w./+-]*", text) else _yaml_string(text)
