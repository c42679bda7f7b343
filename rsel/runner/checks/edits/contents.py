"""Checksums of a file that leave out its line endings, and Python's comments and docstrings."""

from __future__ import annotations

import ast
import hashlib
import warnings
from pathlib import Path

# Enough that an edit is never missed by chance.
CHECKSUM_DIGITS = 16
# A larger file is not held in memory, so its line endings count.
MAX_TEXT_BYTES = 10_000_000


def hashed(content: str | bytes) -> str:
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(content).hexdigest()[:CHECKSUM_DIGITS]


def file_checksums(path: Path, content: bytes | None = None) -> list[str]:
    """The file's checksums, the most lenient first.

    Two versions are the same if they have any checksum in common.
    The stricter ones match older records, and a syntax tree that another Python builds otherwise.
    """
    try:
        if content is None and path.stat().st_size > MAX_TEXT_BYTES:
            with path.open("rb") as file:
                return [hashlib.file_digest(file, "sha256").hexdigest()[:CHECKSUM_DIGITS]]
        content = path.read_bytes() if content is None else content
    except OSError:
        return ["unreadable"]
    if len(content) > MAX_TEXT_BYTES or b"\0" in content:
        return [hashed(content)]
    text = content.replace(b"\r\n", b"\n")
    code = _code_in(text) if path.suffix == ".py" else None
    forms: list[str | bytes] = [*filter(None, [code]), text, content, text.replace(b"\n", b"\r\n")]
    return list(dict.fromkeys(map(hashed, forms)))


def parsed(source: bytes) -> ast.Module | None:
    """The syntax tree; None if it is not Python, which running it will explain."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _code_in(source: bytes) -> str | None:
    """The syntax tree as text. Not by `ast.dump`, whose form changes with Python's version."""
    # A script may take its options and their defaults from its docstring.
    keeps_docstrings = b"__doc__" in source

    def is_inert(node: object) -> bool:
        is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        return isinstance(node, ast.Pass) or (is_text and not keeps_docstrings)

    def written(node: object) -> str:
        if isinstance(node, list):
            return f"[{','.join(written(each) for each in node if not is_inert(each))}]"
        if isinstance(node, ast.Constant) or not isinstance(node, ast.AST):
            return ascii(getattr(node, "value", node))
        given = ((name, x) for name, x in ast.iter_fields(node) if x is not None and x != [])
        return f"{type(node).__name__}({','.join(f'{name}={written(x)}' for name, x in given)})"

    try:
        return written(tree.body) if (tree := parsed(source)) else None
    except (RecursionError, ValueError):
        return None
