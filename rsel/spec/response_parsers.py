"""The parsers that find a response in what a program wrote.

A parser is registered under its key in `read`. It takes the spec's text for that key, raises
ValueError if the text is invalid, and returns a finder: from the bytes to every value that matches.
"""

from __future__ import annotations

import codecs
import contextlib
import io
import re
from collections.abc import Callable, Iterator
from json import JSONDecoder
from typing import Any

from rsel.common.text import counted, listing, quoted, suggestion

Finder = Callable[[bytes], list[Any]]
Parser = Callable[[str], Finder]
PARSERS: dict[str, Parser] = {}
# How far down a table its header may be. More would only delay the report of a wrong name.
MAX_HEADER_LINE = 200
MAX_NAMES_SHOWN = 20


class NotFound(Exception):
    """A response is not where `read` says. The message follows the name of the file."""


def _parser(key: str) -> Callable[[Parser], Parser]:
    """Registers a parser. Its key is public: specs and run records hold it."""
    return lambda function: PARSERS.setdefault(key, function)


@_parser("xml")
def _xml(path: str) -> Finder:
    """A path to an element's text, or to an attribute as in trips/trip/@loss."""
    from xml.etree import ElementTree

    split = re.fullmatch(r"(?:(.*)/)?@([^/\[\]]+)", path)
    elements, attribute = (split[1] or ".", split[2]) if split else (path, None)
    elements = elements.removesuffix("/text()")
    wanted = elements.rpartition("/")[2]
    elements = f".{elements}" if elements.startswith("/") else elements
    try:
        ElementTree.Element("root").findall(elements)
    except (SyntaxError, KeyError, TypeError):
        raise ValueError("it is not a path such as totals/cost or trips/trip/@loss") from None

    def find(content: bytes) -> list[Any]:
        try:
            root = ElementTree.fromstring(content)
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise NotFound(f"is not XML ({error}). {last_lines_of(content)}") from None
        for each in root.iter():
            each.tag = each.tag.rpartition("}")[2]
        # The path may begin with the root's name, or inside the root.
        (document := ElementTree.Element("document")).append(root)
        found = root.findall(elements) or document.findall(elements)
        if not found:
            there = list(dict.fromkeys(paths(root, "")))
            raise NotFound(_lacks("element", elements, there or [root.tag]))
        if attribute is None:
            return [each.text or "" for each in found]
        if lacking := [each for each in found if attribute not in each.attrib]:
            which = f" number {found.index(lacking[0]) + 1}" if len(lacking) < len(found) else ""
            place = f" in <{lacking[0].tag}>{which}"
            raise NotFound(_lacks("attribute", attribute, list(lacking[0].attrib), place))
        return [each.attrib[attribute] for each in found]

    def paths(parent: ElementTree.Element, above: str) -> Iterator[str]:
        for child in parent:
            yield above + child.tag
            if wanted in child.attrib:
                yield f"{above}{child.tag}/@{wanted}"
            if above.count("/") < 5:
                yield from paths(child, f"{above}{child.tag}/")

    return find


@_parser("json")
def _json(path: str) -> Finder:
    """Keys and positions with dots between, as in runs.0.cost; * stands for each."""
    steps = re.sub(r"\[(-?\d+|\*)\]", r".\1", path.removeprefix("$")).removeprefix(".").split(".")

    def follow(value: Any, left: list[str], above: str) -> list[Any]:
        if not left:
            return value if isinstance(value, list) else [value]
        keys = list(value) if isinstance(value, dict) else []
        if left[0] == "*" and isinstance(value, (dict, list)):
            items = value.values() if isinstance(value, dict) else value
            return [found for item in items for found in follow(item, left[1:], f"{above}*.")]
        # A key may itself hold dots.
        for count in range(len(left), 0, -1):
            if (key := ".".join(left[:count])) in keys:
                return follow(value[key], left[count:], f"{above}{key}.")
        place = f" in {above[:-1]}" if above else ""
        if not isinstance(value, list):
            raise NotFound(_lacks("key", left[0], keys or [f"only {quoted(value)}"], place))
        if re.fullmatch(r"-?\d+", left[0]) and -len(value) <= int(left[0]) < len(value):
            return follow(value[int(left[0])], left[1:], f"{above}{left[0]}.")
        raise NotFound(
            f"has a list of {len(value):,}{place}, with no {quoted(left[0])}. "
            "Give a position, counting from 0, or * for each"
        )

    def find(content: bytes) -> list[Any]:
        """Searches every JSON document, since there may be one to a line, among log lines."""
        text, documents, end, decoder = decoded(content), [], 0, JSONDecoder()
        for start in re.finditer(r"(?:\A\s*|^)(?=[{\[])", text, re.MULTILINE):
            if start.end() >= end:
                try:
                    document, end = decoder.raw_decode(text, start.end())
                    documents.append(document)
                except (ValueError, RecursionError) as error:
                    if re.match(r'[{\[]\s*["{]', text[start.end() : start.end() + 200]):
                        raise NotFound(f"has JSON that is broken ({error})") from None
        found, fault = [], NotFound(f"is not JSON. {last_lines_of(content)}")
        for document in documents:
            try:
                found += follow(document, steps, "")
                fault = NotFound(f"has an empty list at {path}")
            except NotFound as error:
                fault = error
        if not found:
            raise fault
        return found

    return find


@_parser("column")
def _column(name: str) -> Finder:
    """The name of a column, in a table with commas, semicolons, tabs or spaces."""

    def find(content: bytes) -> list[Any]:
        return table_with_column(name, content)[name]

    return find


@_parser("pattern")
def _pattern(expression: str) -> Finder:
    """A regular expression with the number in brackets. The last match counts."""
    try:
        compiled = re.compile(expression, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"it is not a regular expression ({error})") from None
    if compiled.groups > 1:
        raise ValueError("it has several groups. Keep ( ) for the number, and use (?: ) elsewhere")

    def find(content: bytes) -> list[Any]:
        if found := compiled.findall(re.sub("\r\n?", "\n", decoded(content))):
            return found
        raise NotFound(f"has no match for {quoted(expression)}. {last_lines_of(content)}")

    return find


def table_with_column(name: str, content: bytes) -> dict[str, list[str]]:
    """Every column of the table whose header holds `name`, split as a data file is.

    Nothing is guessed or repaired: a row that does not fit the header is a failure.
    """
    # Imported late, because they bring NumPy into the worker.
    from rsel.formats.delimited import UnclosedQuote, split_rows
    from rsel.formats.numbers import is_number
    from rsel.formats.table import is_comment, used_width

    lines = io.StringIO(decoded(content), newline=None).readlines()
    header_line, header, delimiter = _find_header(name, lines, content)
    if header.count(name) > 1:
        raise NotFound(f"has {header.count(name)} columns called {quoted(name)}")
    try:
        body = split_rows("\n" * header_line + "".join(lines[header_line:]), delimiter, "")
    except UnclosedQuote as error:
        raise NotFound(f"has a quotation mark on line {error.line} that is never closed") from None
    width = len(header) - (header[-1] == "")
    rows: dict[int, list[str]] = {}
    for line, row in zip(body.lines, body.cells, strict=True):
        is_text = len(row) != width and not any(map(is_number, row))
        is_header = [row[0].lstrip("# "), *row[1:]] == header
        if is_header or (row[0].startswith("#") and (is_text or is_comment(row, width))):
            continue
        # JaamSim ends with a row of means, whose last half-width is under the blank last heading.
        is_summary = delimiter == "\t" and line == body.lines[-1] and "" in row[:width]
        if len(row) < width or used_width(row) > (len(header) if is_summary else width):
            raise NotFound(
                f"has {counted(len(row), 'cell')} in row {len(rows) + 1} below the header on line "
                f"{header_line}, which has {width}: {quoted(delimiter.join(row))}"
            )
        rows[line] = row
    if not rows:
        raise NotFound(f"has no rows below the header on line {header_line}")
    # The splitter skips a row of empty cells, which is how missing values are often written.
    last = max(rows)
    for line, text in enumerate(lines[header_line:], header_line + 1):
        if text.strip() == '""' or (line < last and text.strip() == delimiter * (width - 1) != ""):
            rows[line] = [""] * width
    columns = zip(*(rows[line][:width] for line in sorted(rows)), strict=True)
    return {
        heading: [cell.replace(",", ".") for cell in cells] if delimiter == ";" else list(cells)
        for heading, cells in zip(header, columns, strict=False)
    }


def _find_header(name: str, lines: list[str], content: bytes) -> tuple[int, list[str], str]:
    """The number, cells and delimiter of the first line that has `name` as a cell."""
    from rsel.formats.delimited import UnclosedQuote, split_rows

    def cells(line: str, delimiter: str) -> list[str]:
        with contextlib.suppress(UnclosedQuote, IndexError):
            return split_rows(line.lstrip("# "), delimiter, "").cells[0]
        return []

    # Spaces are the last resort, since a title may hold the name as a word.
    for delimiters in (",;\t|", " "):
        for number, line in enumerate(lines[:MAX_HEADER_LINE], 1):
            tried = [(number, cells(line, each), each) for each in delimiters]
            if fitting := [each for each in tried if name in each[1]]:
                return max(fitting, key=lambda each: len(each[1]))
    headers = [cells(line, each) for line in lines[:3] for each in ",;\t|"]
    if len(widest := max(headers, key=len, default=[])) < 2:
        raise NotFound(f"has no column {quoted(name)}. {last_lines_of(content)}")
    raise NotFound(_lacks("column", name, widest))


def decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def last_lines_of(content: bytes) -> str:
    lines = [line[:200] for line in decoded(content).strip().splitlines()[-10:]]
    return "It ends:\n  " + "\n  ".join(lines) if lines else "It is empty"


def _lacks(noun: str, wanted: str, there: list[str], place: str = "") -> str:
    close = suggestion(wanted, there[:1000])
    names = listing(there, MAX_NAMES_SHOWN) or "none"
    return f"has no {noun} {quoted(wanted)}{place}.{close} It has {names}"
