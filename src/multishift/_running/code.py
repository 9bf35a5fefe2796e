"""Python code: whose it is, its digest, and what it refers to."""

import ast
import contextlib
import dis
import functools
import hashlib
import itertools
import linecache
import os
import sysconfig
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any

_LIBRARIES = (sysconfig.get_path("stdlib") + os.sep, os.path.dirname(os.path.dirname(__file__)))
_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_FREE = ("LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")


def digest(content: object) -> str:
    """A hash of bytes, or of anything whose repr is the same in every process."""
    raw = content if isinstance(content, bytes) else ascii(content).encode()
    return hashlib.sha256(raw).hexdigest()[:24]


def is_installed(file: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to multishift."""
    return file.startswith(_LIBRARIES) or "-packages" + os.sep in file


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and classes inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def instructions(code: CodeType) -> list[dis.Instruction]:
    """The steps of the code and of all that is nested in it."""
    steps = itertools.chain(*map(dis.get_instructions, nested(code)))
    return [step for step in steps if step.opname != "EXTENDED_ARG"]


def references(steps: list[dis.Instruction]) -> Iterator[tuple[bool, list[str]]]:
    """Each use of an outer name: whether it is global, and the name with the attributes taken."""
    for start, step in enumerate(steps):
        if step.opname in _GLOBAL + _FREE:
            end = start + 1
            while steps[end].opname in ("LOAD_ATTR", "LOAD_METHOD"):
                end += 1
            yield step.opname in _GLOBAL, [taken.argval for taken in steps[start:end]]


def syntax(node: Any) -> Any:
    """A syntax tree without docstrings and positions, in a form that every Python agrees on."""
    if isinstance(node, list):
        return [syntax(child) for child in node if not _is_remark(child)]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):  # Python 3.12 pads a format with empty texts
        fields["values"] = [part for part in node.values if getattr(part, "value", None) != ""]
    given = {key: syntax(value) for key, value in fields.items() if value not in (None, [])}
    return type(node).__name__, given


def _is_remark(node: Any) -> bool:
    text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return text or isinstance(node, ast.Pass)


@functools.cache
def code_digest(code: CodeType, file: str) -> str:
    """A hash of a function's syntax, which a comment or another Python leaves as it is.

    The file is believed only if it compiles to the code that is loaded, since it may have been
    edited since. Otherwise, and for code that has no file, the bytecode counts.
    """
    linecache.checkcache(file)
    loaded = _bytecode(code)
    with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        tree = ast.parse("".join(linecache.getlines(file)))
        module = compile(tree, file, "exec", dont_inherit=True)
        namesakes = [other for other in nested(module) if other.co_name == code.co_name]
        for twin in namesakes:
            if _bytecode(twin) == loaded:
                line = twin.co_firstlineno
                bodies = [syntax(node.body) for node in _functions_at(tree, line)]
                # One line may hold several lambdas.
                rivals = [other for other in namesakes if other.co_firstlineno == line]
                arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
                return digest([arguments, bodies, rivals.index(twin)])
    return digest(loaded)


def _functions_at(tree: ast.AST, line: int) -> Iterator[Any]:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            first, *_ = getattr(node, "decorator_list", None) or [node]
            if first.lineno == line:
                yield node


def _bytecode(item: Any) -> Any:
    if isinstance(item, CodeType):
        constants = list(map(_bytecode, item.co_consts))
        return item.co_code, item.co_names, item.co_varnames, item.co_exceptiontable, constants
    return sorted(map(repr, item)) if isinstance(item, frozenset) else repr(item)
