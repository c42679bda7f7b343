"""Flattens sheets that were laid out by hand: titled blocks, and notes at the side."""

from __future__ import annotations

import itertools
from collections import Counter
from dataclasses import replace

from rsel.formats import vocabulary as words
from rsel.formats.format import Rows
from rsel.formats.numbers import is_number

# The column that takes each block's title.
BLOCK_TITLE = "block title"
_ROWS_SEARCHED = 30


def stack_blocks(rows: Rows) -> Rows:
    """Stacks titled blocks into one table with a column for the titles. Other rows are kept."""
    stacked = _from_side_by_side(rows) or _from_one_under_another(rows)
    return stacked or _from_title_rows(rows) or rows


def _from_side_by_side(rows: Rows) -> Rows | None:
    """Stacks blocks under two header rows: their titles, over names that repeat in each."""
    for at, (titles, names) in enumerate(itertools.pairwise(rows.cells[:_ROWS_SEARCHED])):
        if _is_data(titles) and _is_data(names):
            return None
        if not any(map(_is_data, rows.cells[at + 2 : at + 4])):
            continue
        if not (blocks := _blocks(titles, names)):
            continue
        first = min(column for block in blocks.values() for column in block.values())
        # The columns on the left belong to every block, and may be named in a third row.
        start = at + 2 + (not any(rows.cells[at + 2][first:]) and not _is_data(rows.cells[at + 2]))
        heads, body = rows.cells[at:start], rows.cells[start:]
        shared = {
            next((_cell(row, i) for row in heads[::-1] if _cell(row, i)), ""): i
            for i in range(first)
            if any(_cell(row, i) for row in body)
        }
        if _name_responses(list(blocks)) > _name_responses(list(next(iter(blocks.values())))):
            blocks = _swap_levels(blocks)
        header = list(dict.fromkeys(name for block in blocks.values() for name in block))
        table = replace(rows, cells=[[BLOCK_TITLE, *shared, *header]], lines=[rows.lines[at + 1]])
        for title, block in blocks.items():
            cells = [[_cell(row, block[n]) if n in block else "" for n in header] for row in body]
            names = [name if name in block else "" for name in header]
            for i, (row, line, own) in enumerate(zip(body, rows.lines[start:], cells, strict=True)):
                # A title over the same names begins a further block, under this one.
                if _is_title(own) and cells[i + 1 : i + 2] == [names]:
                    is_taken = any(each[0] == max(own) for each in table.cells)
                    title = max(own) + f" (line {line})" * is_taken
                elif own == names and _is_title(cells[i - 1]):
                    continue
                elif sum(map(bool, own)) > any(map(_numbers_rows, header)):
                    table.cells.append([title, *(_cell(row, i) for i in shared.values()), *own])
                    table.lines.append(line)
        return table
    return None


def _blocks(titles: list[str], names: list[str]) -> dict[str, dict[str, int]]:
    """For each title, the position of each name under it."""
    counts = Counter(filter(None, names))
    repeated = next((name for name in counts if counts[name] > 1), None)
    if repeated is None or repeated.casefold() in words.MISSING or _is_data(names):
        return {}
    starts = [i for i, name in enumerate(names) if name == repeated]
    # A title is over any one column of its block, or over all of them.
    spots = [i for i, title in enumerate(titles) if title and (not i or title != titles[i - 1])]
    spots = spots[-len(starts) :]
    if len({titles[i] for i in spots}) < len(starts):
        return {}
    shift = min(0, spots[-1] - starts[-1])
    edges = [*(max(0, start + shift) for start in starts), len(names)]
    blocks = {}
    for spot, (left, right) in zip(spots, itertools.pairwise(edges), strict=True):
        named = {names[i]: i for i in range(left, right) if names[i]}
        if not left <= spot < right or len(named) < sum(map(bool, names[left:right])):
            return {}
        blocks[titles[spot]] = ({} if names[left] else {"": left}) | named
    return blocks


def _swap_levels(blocks: dict[str, dict[str, int]]) -> dict[str, dict[str, int]]:
    """Swaps the header rows, where the titles name responses and the names are the systems."""
    first = next(iter(blocks.values()))
    labels = {name: i for name, i in first.items() if _numbers_rows(name)}
    systems: dict[str, dict[str, int]] = {}
    for title, block in blocks.items():
        for name in itertools.filterfalse(_numbers_rows, block):
            systems.setdefault(name, labels.copy())[title] = block[name]
    return systems


def _from_one_under_another(rows: Rows) -> Rows | None:
    """Stacks blocks that repeat one header, each under a title of its own."""
    cells = rows.cells
    starts = range(1, min(len(cells) - 1, _ROWS_SEARCHED))
    first = next((i for i in starts if _is_data(cells[i + 1])), None)
    if first is None or not _is_title(cells[first - 1]) or _is_data(cells[first]):
        return None
    header = cells[first]
    heads = [i for i in range(first, len(cells)) if cells[i] == header]
    titles = [max(cells[i - 1]) for i in heads if _is_title(cells[i - 1])]
    # Files joined by `cat` have titles too, but these differ only in a date or a run's number.
    stems = {"".join(filter(str.isalpha, title)) for title in titles}
    are_systems = len(stems) > 1 or any(w in words.SYSTEM for w in words.words_of(titles[0]))
    has_systems = words.columns_called(header, words.SYSTEM) or titles[0].startswith("#")
    if not 1 < len(heads) == len(set(titles)) or not are_systems or has_systems:
        return None
    # Batches of one experiment go on with its numbering.
    for column in words.columns_called(header, words.REPLICATION)[:1] if header[2:] else ():
        if len({_cell(row, column) for i in heads for row in cells[i + 1 : i + 2]}) == len(heads):
            return None
    table = replace(rows, cells=[[BLOCK_TITLE, *header]], lines=[rows.lines[first]])
    for title, head, following in zip(titles, heads, [*heads[1:], len(cells) + 1], strict=True):
        table.cells += [[title, *row] for row in cells[head + 1 : following - 1]]
        table.lines += rows.lines[head + 1 : following - 1]
    return table


def _from_title_rows(rows: Rows) -> Rows | None:
    """Stacks blocks under one header, or lists under none, that each begin with a title."""
    cells = rows.cells
    first = next((i for i, row in enumerate(cells[:_ROWS_SEARCHED]) if _is_alone(row)), None)
    is_list = all(map(_is_alone, cells[:_ROWS_SEARCHED]))
    if first is None or not (is_list or (first and not _is_data(cells[first - 1]))):
        return None
    is_numbered = first + 1 < len(cells) and is_number(cells[first + 1][0])
    starts = [
        i for i, row in enumerate(cells) if _is_alone(row) and not (is_numbered and _is_data(row))
    ]
    blocks = [cells[i + 1 : j] for i, j in itertools.pairwise([*starts, len(cells)])]
    titles = {cells[i][0] for i in starts}
    if not 1 < len(titles) == len(starts) or starts[0] != first or min(map(len, blocks)) < 2:
        return None
    if any(
        x[0] == "#" or x.casefold() in words.MISSING or words.mentions_a_summary(x) for x in titles
    ):
        return None
    # Blocks of one experiment are alike: lists in their length, and tables in their first labels.
    shapes = {len(each) if is_list else (each[0][0], each[1][0]) for each in blocks}
    is_labelled = is_list or not is_numbered or blocks[0][0][0] in ("0", "1")
    if len(shapes) > 1 or not is_labelled or any(row[0] in titles for row in blocks[0]):
        return None
    header = ["value"] if is_list else cells[first - 1]
    table = replace(rows, cells=[[BLOCK_TITLE, *header]], lines=[rows.lines[max(0, first - 1)]])
    for start, block in zip(starts, blocks, strict=True):
        table.cells += [[cells[start][0], *row] for row in block]
        table.lines += rows.lines[start + 1 : start + 1 + len(block)]
    return table


def _is_alone(row: list[str]) -> bool:
    return bool(row[0]) and not any(row[1:])


def without_side_notes(rows: Rows) -> tuple[Rows, list[str]]:
    """Cuts off blank columns on the left, and a short list of labelled figures on the right.

    Also gives the labels that were cut off.
    """
    width = max(map(len, rows.cells), default=0)
    filled = Counter(i for row in rows.cells for i, cell in enumerate(row) if cell)
    left, right = min(filled, default=0), width
    labels: list[str] = []
    for gap in (i for i in range(left, width) if not filled[i] and filled[i + 1]):
        side = [row[gap:] for row in rows.cells if any(row[gap:])]
        texts = [cell for row in side[1:] for cell in row if cell and not is_number(cell)]
        is_labelled = any(words.mentions_a_summary(cell) for row in side for cell in row)
        is_short = len(side) <= max(filled[i] for i in range(gap)) / 2
        if is_short and (is_labelled or 2 * len(texts) >= len(side)):
            right, labels = gap, [next(filter(None, row)) for row in side]
            break
    kept = [i for i, row in enumerate(rows.cells) if any(row[left:right])]
    cells, lines = [rows.cells[i][left:right] for i in kept], [rows.lines[i] for i in kept]
    return replace(rows, cells=cells, lines=lines), labels


def _is_data(row: list[str]) -> bool:
    return any(map(is_number, row[:300]))


def _is_title(row: list[str]) -> bool:
    return sum(map(bool, row)) == 1 and not _is_data(row)


def _numbers_rows(name: str) -> bool:
    return words.is_called(name, (*words.INDEX, *words.REPLICATION))


def _name_responses(names: list[str]) -> bool:
    return len({words.quantity_in(name) for name in names}) > 1


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""
