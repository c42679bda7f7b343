"""YAML as a tree that keeps each scalar's text and line.

PyYAML's own loader would read `1e-3` as text, `no` as false and `010` as 8, and would let a
duplicate key win silently, so the tree is built from its parser's events.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsel.errors import SpecError

MAX_BYTES = 10_000_000
MAX_VALUES = 1_000_000
MAX_DEPTH = 30

_FENCED = re.compile(r"^(```|~~~)[^\n]*(\n.*?)(?:^\1|\Z)", re.DOTALL | re.MULTILINE)
_ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
# Matches quoted text, or spaces that act as separators. Spaces inside a name are left alone.
_SPACING = re.compile(
    rf"""(?<!\w)("[^"\n]*"|'[^'\n]*')|(?:^|(?<=[-:,\[{{]))[ {_ODD_SPACES}]+"""
    rf"|(?<![ {_ODD_SPACES}])[ {_ODD_SPACES}]+(?=[-#:,\]}}]|\r?$)",
    re.MULTILINE,
)


class Text(str):
    """A YAML scalar as typed, with its line. Only an unquoted one can be a number or null."""

    place: str
    is_quoted: bool

    @classmethod
    def at(cls, text: str, place: str, is_quoted: bool = False) -> Text:
        made = cls(text)
        made.place, made.is_quoted = place, is_quoted
        return made


def is_null(value: object) -> bool:
    if isinstance(value, Text) and not value.is_quoted:
        return value in ("", "~", "null")
    return value is None


def read_document(path: Path) -> dict[str, Any]:
    """Reads a YAML file as nested dicts and lists of Text."""
    import yaml

    text = _undo_pasting(_read_text(path))
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        tree = _Builder(str(path), iter(events)).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        if _FENCED.search(text):
            raise SpecError(f"{place}: the spec holds a Markdown fence (```). Remove it.") from None
        raise SpecError(
            f"{place}: this is not valid YAML ({getattr(error, 'problem', error)}). Indent with "
            "spaces, put a space after each colon, and quote text that holds : # { [ or *."
        ) from None
    if is_null(tree):
        return {}
    if not isinstance(tree, dict):
        raise SpecError(
            f"{path}, line 1: a spec is made of `key: value` lines, such as `delta: 1`."
        )
    return tree


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SpecError(
            f"{path}: cannot read the spec ({error.strerror}). Check the path."
        ) from None
    if len(content) > MAX_BYTES:
        raise SpecError(
            f"{path}: the spec is over the limit of {MAX_BYTES // 10**6} MB. Use `grid` for many "
            "systems, and keep data in its own file."
        )
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SpecError(f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8.") from None


def _undo_pasting(text: str) -> str:
    """Removes the no-break spaces and the Markdown fence of a spec that was pasted in."""
    if fenced := _FENCED.search(text):
        before = text[: fenced.start()]
        outside = before + text[fenced.end() :]
        # Keys outside the fence would be lost, so the text is left for the parser to reject.
        if not re.search(r"^ *[a-zαδθσ][\w-]*:", outside, re.MULTILINE):
            text = "\n" * before.count("\n") + fenced[2]
    if any(space in text for space in _ODD_SPACES):
        text = _SPACING.sub(lambda found: found[1] or " " * len(found[0]), text)
    return text


@dataclass
class _Anchored:
    value: Any
    size: int
    height: int


class _Builder:
    """Builds the tree from parser events, within limits on its size and depth.

    An alias counts in full each time, so that a small file cannot expand into a huge one.
    """

    def __init__(self, path: str, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.anchors: dict[str, _Anchored] = {}
        self.size = 0
        self.deepest = 0

    def document(self) -> Any:
        next(self.events)
        if _event_type(next(self.events)) == "StreamEnd":
            return None
        tree = self._value(next(self.events), 0)
        next(self.events)
        if _event_type(event := next(self.events)) != "StreamEnd":
            raise SpecError(f"{self._place(event)}: a spec is one document. Remove this `---`.")
        return tree

    def _value(self, event: Any, depth: int) -> Any:
        if _event_type(event) == "Alias":
            if event.anchor not in self.anchors:
                raise SpecError(
                    f"{self._place(event)}: *{event.anchor} refers to no finished &{event.anchor} "
                    "above it. If it is text, put it in quotes."
                )
            anchored = self.anchors[event.anchor]
            self._count(event, anchored.size, depth + anchored.height)
            return anchored.value
        if event.tag and not event.tag.endswith((":str", ":int", ":float", ":bool")):
            raise SpecError(f"{self._place(event)}: a spec takes no YAML tags. Remove the `!` tag.")
        size_before, deepest_before, self.deepest = self.size, self.deepest, depth
        self._count(event, 1, depth)
        value: Any
        if _event_type(event) == "Scalar":
            is_quoted = bool(event.style) or str(event.tag).endswith(":str")
            value = Text.at(event.value, self._place(event), is_quoted)
        elif _event_type(event) == "SequenceStart":
            value = [self._value(item, depth + 1) for item in self._until("SequenceEnd")]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            size, height = self.size - size_before, self.deepest - depth
            self.anchors[event.anchor] = _Anchored(value, size, height)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for event in self._until("MappingEnd"):
            key, value = self._value(event, depth), self._value(next(self.events), depth)
            if not isinstance(key, Text):
                raise SpecError(f"{self._place(event)}: a key must be plain text. Quote it.")
            if key in own:
                first = next(other for other in own if other == key)
                raise SpecError(
                    f"{key.place}: duplicate key '{key}', first given at "
                    f"{getattr(first, 'place', '').rpartition(', ')[2]}. Keep one of them."
                )
            parents = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(parent, dict) for parent in parents):
                for parent in reversed(parents):
                    inherited.update(parent)
            else:
                own[key] = value
        return inherited | own

    def _until(self, end: str) -> Iterator[Any]:
        while _event_type(event := next(self.events)) != end:
            yield event

    def _count(self, event: Any, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if self.size > MAX_VALUES or depth > MAX_DEPTH:
            raise SpecError(
                f"{self._place(event)}: the spec is over the limit of {MAX_VALUES:,} values or "
                f"{MAX_DEPTH} levels of nesting, counting each alias in full. Simplify it."
            )

    def _place(self, event: Any) -> str:
        return f"{self.path}, line {event.start_mark.line + 1}"


def _event_type(event: Any) -> str:
    return type(event).__name__.removesuffix("Event")
