"""The small faults that can be put into a source file. Each one makes a mutant.

A comparison is negated, and not moved by one (`<` to `<=`), since between floats that is
nearly always the same program. Text, annotations and decorators are left alone.
"""

import ast
import copy
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_OPERATOR_SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.Pow: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.LShift: ast.RShift,
    ast.RShift: ast.LShift,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
_OPPOSITE_NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}
_NOT_RUN = {"annotation", "returns", "decorator_list", "bases"}


class Mutant(NamedTuple):
    """A piece of one file, and what is put in its place."""

    file: str  # From the project's root.
    line: int
    start: int  # In bytes, as is `stop`.
    stop: int
    original: str
    faulty: str

    def applied_to(self, source: bytes) -> bytes:
        return source[: self.start] + self.faulty.encode() + source[self.stop :]

    def __str__(self) -> str:
        original, faulty = (" ".join(text.split())[:100] for text in (self.original, self.faulty))
        return f"{self.file}:{self.line}: {original}  ->  {faulty}"


def mutants_of(root: Path, file: Path) -> list[Mutant]:
    """Return every mutant of one file."""
    source = file.read_bytes()
    line_starts = [0]
    for line in source.splitlines(keepends=True):
        line_starts.append(line_starts[-1] + len(line))
    name = file.relative_to(root).as_posix()
    mutants = []
    for node in _nodes_that_run(ast.parse(source)):
        for faulty in _faulty_forms(node):
            start = line_starts[node.lineno - 1] + node.col_offset
            stop = line_starts[node.end_lineno - 1] + node.end_col_offset
            text = ast.unparse(faulty)
            if isinstance(faulty, ast.expr):
                text = f"({text})"
            original = source[start:stop].decode()
            mutants.append(Mutant(name, node.lineno, start, stop, original, text))
    return mutants


def _nodes_that_run(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.JoinedStr) or _is_for_types(node):
        return
    yield node
    for field, value in ast.iter_fields(node):
        if field in _NOT_RUN:
            continue
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                yield from _nodes_that_run(child)


def _is_for_types(node: ast.AST) -> bool:
    if isinstance(node, ast.If):
        return ast.unparse(node.test) == "TYPE_CHECKING"
    return isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias"


def _faulty_forms(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op):
            if type(op) in _OPERATOR_SWAPS:
                swapped = copy.copy(node)
                swapped.op = _OPERATOR_SWAPS[type(op)]()
                yield swapped
        case ast.Compare():
            yield ast.UnaryOp(ast.Not(), node)
        case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.Invert(), operand=operand):
            yield operand
        case ast.Call(func=ast.Name("abs"), args=[argument]):
            yield argument
        case ast.Call(func=ast.Name(name)) if name in _OPPOSITE_NAMES:
            yield ast.Call(ast.Name(_OPPOSITE_NAMES[name]), node.args, node.keywords)
        case ast.Constant(bool(truth)):
            yield ast.Constant(not truth)
        case ast.Constant(int(number) | float(number)):
            yield ast.Constant(type(number)(number == 0))  # 0 becomes 1, and the others 0.
        case ast.Expr(ast.Call()) | ast.Raise() | ast.Break() | ast.Continue():
            yield ast.Pass()
