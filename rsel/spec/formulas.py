"""The formulas of `only` and `derived`: parsing them, and their exact value for one system.

Python's parser makes the tree, and only the few kinds of node listed here are accepted. Nothing
is compiled or passed to `eval`.
"""

from __future__ import annotations

import ast
import math
import numbers
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from rsel.common.input_limits import LARGEST_VALUE
from rsel.common.text import CONTROL, quoted, suggestion
from rsel.spec.value_types import InvalidValue, ValueType, as_list, as_text, expected

MAX_LENGTH = 2000
MAX_DEPTH = 100
# A fraction with a longer denominator is rounded to a float, so that no step takes long.
MAX_EXACT_BITS = 4000

ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "//": operator.floordiv, "%": operator.mod, "**": operator.pow,
}  # fmt: skip
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
# The fewest and the most arguments of each function, and an example of its use.
FUNCTIONS = {
    "min": (2, MAX_LENGTH, "min(a, b)"),
    "max": (2, MAX_LENGTH, "max(a, b)"),
    "abs": (1, 1, "abs(a)"),
    "round": (1, 2, "round(a) or round(a, 2)"),
}

_SET_BY_RSEL = ("system", "replication", "seed")
_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%",
    ast.Pow: "**", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==",
    ast.NotEq: "!=", ast.And: "and", ast.Or: "or", ast.Not: "not", ast.USub: "-", ast.UAdd: "+",
}  # fmt: skip
_OPERAND = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)"""
    r"|`(?P<quoted>[^`]+)`|(?P<name>[^\W\d]\w*)"
)
_ALLOWED = (
    "A formula may have numbers, names, text in quotes, + - * / // % **, comparisons, and, or, "
    "not, min, max, abs and round. Put a name with other signs in `backticks`."
)
# Habits from other languages, and what to write for each.
_FOREIGN = {
    r"\^": "**", r"&+": "and", r"\|+": "or", r"!(?!=)": "not", r"<>|≠": "!=", r"=<|≤": "<=",
    r"=>|≥": ">=", r"(?<![<>=!])=(?!=)": "==", "×": "*", "−": "-",
}  # fmt: skip


class NoValue(Exception):
    """A formula cannot be worked out for these values. The message follows the formula."""


@dataclass(frozen=True)
class Node:
    """An operator or function with its operands. A "name" or "constant" has a `value` instead."""

    operation: str
    operands: tuple[Node, ...] = ()
    value: Any = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        if self.operation == "name":
            return (self.value,)
        return tuple(dict.fromkeys(name for each in self.operands for name in each.names))

    @cached_property
    def size(self) -> int:
        return 1 + sum(each.size for each in self.operands)

    @property
    def is_condition(self) -> bool:
        return self.operation in (*COMPARISONS, "and", "or", "not")


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Node
    # The line of the spec that holds it, where there is one.
    place: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.tree.names


def parse(written: Any) -> Formula:
    text = as_text(written).strip()
    try:
        if len(text) > MAX_LENGTH:
            raise InvalidValue(f"is over the limit of {MAX_LENGTH:,} characters. Split it.")
        return Formula(text, _Parser().tree_of(text), getattr(written, "place", None))
    except InvalidValue as fault:
        raise InvalidValue(f"is {quoted(text)}, which {fault}", written) from None


class _Parser:
    """Parses a formula. Operands are masked as `_0`, `_1`, so that `lambda` can be a name."""

    def __init__(self) -> None:
        self._operands: dict[str, Node] = {}

    def tree_of(self, text: str) -> Node:
        masked = " ".join(_OPERAND.sub(self._mask, text).split())
        for pattern, proper in _FOREIGN.items():
            if found := re.search(pattern, masked):
                raise InvalidValue(f"has {found[0]}. Write {proper} in its place.")
        if found := re.search(r"[^\w ()<>=!,+*/%-]", masked):
            raise InvalidValue(f"has {quoted(found[0])}. {_ALLOWED}")
        try:
            tree = self._node(ast.parse(masked, mode="eval").body, 0)
        except (SyntaxError, RecursionError, MemoryError):
            raise InvalidValue(f"cannot be read as a formula. {_ALLOWED}") from None
        # The middle of 1 < x < 5 is worked out twice, so nesting those doubles the work.
        if tree.size > 4 * MAX_LENGTH:
            raise InvalidValue("has too many nested comparisons. Split it.")
        return tree

    def _mask(self, found: re.Match[str]) -> str:
        if found["name"] in ("and", "or", "not"):
            return f" {found[0]} "
        if found["text"]:
            node = Node("constant", value=found[0][1:-1])
        elif found["number"]:
            if float(found[0]) > LARGEST_VALUE:
                raise InvalidValue(f"has a number over the limit of {LARGEST_VALUE:g}.")
            number = int(found[0]) if found[0].isdigit() else float(found[0])
            node = Node("constant", value=_exact(number))
        elif found[0].lower() in ("true", "false"):
            node = Node("constant", value=found[0].lower() == "true")
        else:
            node = Node("name", value=found["quoted"] or found["name"])
        self._operands[alias := f"_{len(self._operands)}"] = node
        return f" {alias} "

    def _node(self, tree: ast.expr, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise InvalidValue(f"has over {MAX_DEPTH} levels or terms. Split it.")

        def each(*trees: ast.expr) -> tuple[Node, ...]:
            return tuple(self._node(one, depth + 1) for one in trees)

        match tree:
            case ast.Name(id=alias):
                return self._operands[alias]
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Node("not", each(operand))
            case ast.UnaryOp(op=sign, operand=operand):
                return Node(_SYMBOLS[type(sign)], (Node("constant", value=0), *each(operand)))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SYMBOLS:
                return Node(_SYMBOLS[type(sign)], each(left, right))
            case ast.BoolOp(op=word, values=values):
                return Node(_SYMBOLS[type(word)], each(*values))
            case ast.Compare(left=left, ops=signs, comparators=rest):
                # 1 < x < 5 means 1 < x and x < 5.
                sides = each(left, *rest)
                links = [Node(_SYMBOLS[type(s)], sides[i : i + 2]) for i, s in enumerate(signs)]
                return Node("and", tuple(links)) if links[1:] else links[0]
            case ast.Call(func=ast.Name(id=alias), args=arguments, keywords=[]):
                return _call(self._operands[alias], each(*arguments))
        raise InvalidValue(f"cannot be read as a formula. {_ALLOWED}")


def _call(function: Node, arguments: tuple[Node, ...]) -> Node:
    if function.operation != "name":
        raise InvalidValue("has a value just before a bracket. Write * between them.")
    if (name := function.value) not in FUNCTIONS:
        fix = suggestion(name, FUNCTIONS) or " The functions are min, max, abs and round."
        raise InvalidValue(f"calls {name}.{fix}")
    fewest, most, example = FUNCTIONS[name]
    if not fewest <= len(arguments) <= most:
        raise InvalidValue(f"gives {name} the wrong number of values. Write {example}.")
    return Node(name, arguments)


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The exact value, in which 0.1 + 0.2 is 0.3: a bool, int, Fraction or text."""
    operation = node.operation
    if operation == "constant":
        return node.value
    if operation == "name":
        if values.get(node.value) is None:
            raise NoValue(f"needs {node.value}, which has no value")
        return _exact(values[node.value])
    # A generator, so that `n > 0 and x / n > 1` stops before it divides by 0.
    operands = (evaluate(each, values) for each in node.operands)
    if operation in ("==", "!="):
        return COMPARISONS[operation](*operands)
    given = map(as_number, operands)
    if operation in ("and", "or"):
        return all(given) if operation == "and" else any(given)
    if operation == "not":
        return not next(given)
    if operation in COMPARISONS:
        return COMPARISONS[operation](*given)
    try:
        result = _arithmetic(operation, *given)
    except ZeroDivisionError:
        raise NoValue("divides by 0") from None
    except OverflowError:
        result = math.inf
    if abs(result) > LARGEST_VALUE:
        raise NoValue(f"is over the limit of {LARGEST_VALUE:g} in size")
    return result if result.denominator.bit_length() <= MAX_EXACT_BITS else _exact(float(result))


def as_number(value: Any) -> Any:
    if isinstance(value, str):
        raise NoValue(f"takes the text {quoted(value)} for a number")
    return value


def as_parameter(value: Any) -> Any:
    """A result as a simulator gets it: an int if it is whole, and any other number as a float."""
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else float(value)
    return value


def _arithmetic(operation: str, *given: Any) -> Any:
    if operation == "/":
        return Fraction(*given)
    if operation == "**":
        return _power(*given)
    if operation == "round":
        return round(given[0], decimal_places(*given[1:]))
    if operation in ARITHMETIC:
        return ARITHMETIC[operation](*given)
    return abs(given[0]) if operation == "abs" else min(given) if operation == "min" else max(given)


def decimal_places(places: Any = 0) -> int:
    if abs(places) > 100 or places != int(places):
        raise NoValue("must round to a whole number of places, 100 at most")
    return int(places)


def _power(base: Any, exponent: Any) -> Any:
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if exponent.denominator == 1 and abs(exponent) * bits <= MAX_EXACT_BITS:
        return Fraction(base) ** int(exponent)
    if base < 0 and exponent.denominator != 1:
        raise NoValue("takes a root of a negative number")
    return _exact(float(base) ** float(exponent))


def _exact(value: Any) -> Any:
    """The value for exact arithmetic. A float becomes the decimal that it prints as."""
    if isinstance(value, (int, Fraction, str)):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return Fraction(repr(float(value)))
    raise NoValue(f"takes {quoted(value)} for a number")


def _read_only(value: Any) -> Formula:
    condition = parse(value)
    if not (condition.tree.is_condition or condition.tree.operation == "name"):
        raise expected("a condition, such as doctors <= nurses", value)
    return condition


def _read_derived(value: Any) -> dict[str, Formula]:
    formulas: dict[str, Formula] = {}
    for written, text in value.items() if isinstance(value, Mapping) else _from_flags(value):
        name = as_text(written).strip()
        if not name or name in _SET_BY_RSEL or CONTROL.search(name):
            raise InvalidValue(f"cannot have the name {quoted(name)}. Choose another.", written)
        if name in formulas:
            raise InvalidValue(f"has {name} twice. Keep one.", written)
        try:
            formulas[name] = parse(text)
        except InvalidValue as fault:
            raise InvalidValue(f"{name} {fault}", written) from None
    return formulas


def _from_flags(value: Any) -> Iterator[tuple[str, str]]:
    for each in as_list(value):
        name, equals, text = as_text(each).partition("=")
        if not equals:
            raise expected("a name and its formula, such as {total: staff + 2 * wait}", each)
        yield name, text


ONLY = ValueType(_read_only, {"type": "string"}, "CONDITION")
DERIVED = ValueType(
    _read_derived,
    {"type": "object", "additionalProperties": {"type": ["string", "number"]}},
    "NAME=FORMULA",
    repeats=True,
)
