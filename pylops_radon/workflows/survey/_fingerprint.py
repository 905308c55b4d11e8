"""A digest of a function and its settings that is the same in every process."""

import dataclasses
import dis
import enum
import hashlib
import os
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import cloudpickle
import numpy as np
from pylops import LinearOperator

from ...core.gather import Gather
from ...solvers import Solver

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...))
_NAMED = (np.dtype, np.generic, np.ufunc, enum.Enum, os.PathLike)
_COUNTERS = ("matvec_count", "rmatvec_count", "matmat_count", "rmatmat_count")


def _ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == "pylops_radon"


_SOLVERS_SINCE_0_4 = ("x0", "model_weights", "prox", "momentum", "step")


def _installed(module: str | None) -> bool:
    """Code from a library is known by its name; the user's own by what it says."""
    name = (module or "__main__").partition(".")[0]
    if _ours(module) or name in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(name), "__file__", None)
    in_library = file and Path(file).is_relative_to(sysconfig.get_path("purelib"))
    return name != "__main__" and bool(in_library)


def _names(code: types.CodeType) -> Iterator[str]:
    """The globals that code reads."""
    yield from (op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _function_parts(function: types.FunctionType) -> list[object]:
    parts: list[object] = [function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a cell that is not yet filled
            parts.append(cell.cell_contents)
    if _installed(function.__module__):
        package = function.__module__.partition(".")[0]  # it may move within that
        nested = "<" in function.__qualname__  # then its name alone does not say what it does
        return [package, function.__qualname__, *(parts if nested else [])]
    code = function.__code__
    used = [function.__globals__.get(name) for name in dict.fromkeys(_names(code))]
    for module in [value for value in used if isinstance(value, types.ModuleType)]:
        if not _installed(module.__name__):  # such as a file of the user's settings
            used += [vars(module).get(name) for name in code.co_names]
    return [code, *parts, *used]


def _parts(value: object) -> list[object]:
    """What a value is made of."""
    if isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [value.dtype, value.shape, content]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return [item for item in value.items() if item[0] not in _COUNTERS]
    if isinstance(value, set | frozenset):
        return [*sorted(map(fingerprint, value))]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.FunctionType):
        return _function_parts(value)
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.ModuleType | types.BuiltinFunctionType):
        return [value.__name__]
    if isinstance(value, type):
        own = [] if _installed(value.__module__) else vars(value).items()
        return [value.__qualname__, *(item for item in own if _is_setting(*item))]
    if hasattr(value, "__wrapped__"):  # decorated, such as by Numba
        return [value.__wrapped__]
    if _ours(type(value).__module__) and hasattr(value, "__dict__"):
        return _public_parts(value)
    if dataclasses.is_dataclass(value):
        return [type(value), *(getattr(value, field.name) for field in dataclasses.fields(value))]
    if hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    with suppress(Exception):
        return [cloudpickle.dumps(value)]
    return [type(value)]


def _public_parts(value: object) -> list[object]:
    """One of this package's objects, by the names that every release keeps."""
    classes = [kind.__name__ for kind in type(value).__mro__]
    attributes = {name: item for name, item in sorted(vars(value).items()) if name[0] != "_"}
    if isinstance(value, Solver):  # so that a run from before it had these settings is recognised
        for name in _SOLVERS_SINCE_0_4:
            if attributes.get(name, 0) is getattr(type(value), name, 0):
                attributes.pop(name, None)
    parts: list[object] = [next(name for name in classes if name[0] != "_"), attributes]
    if isinstance(value, LinearOperator):  # PyLops keeps these behind properties
        parts += [value.dims, value.dtype]
    return [*parts, value.geometry] if isinstance(value, Gather) else parts


def _is_setting(name: str, value: object) -> bool:
    return isinstance(value, types.FunctionType) or not name.startswith("_")


def fingerprint(value: object) -> str:
    """Covers a function's code, defaults, closure and the globals that it reads, recursively."""
    digest = hashlib.sha256()
    seen = set()

    def feed(item: object) -> None:
        if isinstance(item, _PLAIN + _NAMED):
            digest.update(item if isinstance(item, bytes) else repr(item).encode())
        elif id(item) not in seen:  # only a value's ancestors are in `seen`, to cut cycles
            seen.add(id(item))
            digest.update(
                b"(" if _ours(type(item).__module__) else f"{type(item).__name__}(".encode()
            )
            for part in _parts(item):
                feed(part)
            seen.remove(id(item))
        digest.update(b";")

    feed(value)
    return digest.hexdigest()
