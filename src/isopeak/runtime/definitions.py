"""The definitions that machine code is made from: the entry points, and all that they name.

They are found by reading the source, with no import. Comments, docstrings and the methods of
named tuples are no part of them.
"""

import ast
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

_MARKS = {"kernel", "entry_point"}  # These only register a function.


class _Module(NamedTuple):
    statements: dict[str, list[ast.stmt]]  # Those at the top level, by the name that each binds.
    origins: dict[str, tuple[str, str]]  # The module and the name that an imported name has there.


def kernel_definitions(
    entry_modules: Iterable[str], source_of: Callable[[str], bytes]
) -> dict[str, list[str]]:
    """Return the code of each definition that an entry point reaches, by its module."""
    modules = {module: _parsed(source_of(module)) for module in entry_modules}
    reached = [
        (module, name)
        for module, parsed in modules.items()
        for name, statements in parsed.statements.items()
        if any("entry_point" in _names_in(statement) for statement in statements)
    ]
    code: dict[str, list[str]] = {}
    for module, name in reached:  # The list grows as it is read.
        if module not in modules:
            modules[module] = _parsed(source_of(module))
        statements = modules[module].statements.get(name, [])
        origin = modules[module].origins.get(name)
        named = {(module, other) for one in statements for other in _names_in(one) - _MARKS}
        code.setdefault(module, []).extend(map(ast.unparse, statements))
        if origin is not None:
            code[module].append(f"{name} = {origin}")
            if origin[0].startswith("isopeak."):
                named.add(origin)
        reached += sorted(named.difference(reached))
    return code


def _parsed(source: bytes) -> _Module:
    module = _Module({}, {})
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                module.origins[alias.asname or alias.name] = (statement.module or "", alias.name)
        else:
            _strip(statement)
            for name in _names_bound_by(statement):
                module.statements.setdefault(name, []).append(statement)
    return module


def _strip(statement: ast.stmt) -> None:
    """Take from a definition what no compiler reads."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(statement):
        statement.body = statement.body[1:]
    if isinstance(statement, ast.ClassDef) and "NamedTuple" in map(ast.unparse, statement.bases):
        statement.body = [part for part in statement.body if isinstance(part, ast.AnnAssign)]


def _names_bound_by(statement: ast.stmt) -> Iterator[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        yield statement.name
        return
    for node in ast.walk(statement):
        if isinstance(getattr(node, "ctx", None), ast.Store):  # Also as in `TABLE[0] = 1`.
            yield from _names_in(node)


def _names_in(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
