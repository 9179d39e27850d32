"""Configs and code as plain data, so that a later run can tell whether they have changed."""

import dataclasses
import inspect
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numpy as np

from ...methods.r import RMethod
from ..plan import UserCode
from ..store.defaults import LIVE
from ..store.files import digest
from .user_code import user_files

# These read no file of the user's, and the installation's digest covers their versions.
_TRUSTED = {"mtpbench", "sklearn", "xgboost", "__main__", *sys.stdlib_module_names}


def describe(value: Any, _within: tuple[int, ...] = ()) -> Any:
    """`value` in JSON's types. A live object becomes its name and its settings."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if id(value) in _within:
        return "itself"
    inner = partial(describe, _within=(*_within, id(value)))
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=str)
    if inspect.isroutine(value) or isinstance(value, type | ModuleType):
        name = getattr(value, "__qualname__", None) or value.__name__
    else:
        name = type(value).__qualname__
    return {LIVE: name, **inner(_state(value))}


def _state(value: Any) -> dict[str, Any]:
    if isinstance(value, partial):
        return {"function": value.func, "arguments": value.args, **value.keywords}
    if isinstance(value, FunctionType):
        closure = inspect.getclosurevars(value).nonlocals if value.__closure__ else {}
        return {**closure, "defaults": [value.__defaults__, value.__kwdefaults__]}
    if inspect.ismethod(value):
        return {"self": value.__self__}
    if inspect.isroutine(value) or isinstance(value, type | ModuleType):
        return {}
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "get_params"):
        return value.get_params(deep=False)
    if hasattr(value, "__dict__") and not hasattr(value, "__array__"):
        return vars(value)
    try:
        return {"content": joblib.hash(value)}
    except Exception:
        return {}  # Packing it for the workers will fail, and say why.


def code_behind(config: Any, built: Any) -> UserCode:
    """The code, other than ours, that a config and the object built from it run."""
    modules = set(_target_modules(config))
    digests: dict[str, str] = {}
    r_versions: dict[str, str] = {}
    for code in _code_in(built, {}):
        if isinstance(code, RMethod):
            r_versions |= {n if n == "R" else f"R:{n}": v for n, v in code.versions.items()}
            for name, text in code.files.items():
                _add(digests, Path(name).name, _text_digest(text.encode()))
            continue
        module = code.__name__ if isinstance(code, ModuleType) else code.__module__
        modules.add(module or "")
        # A script also holds the call of `run`, so only the code in use may count.
        if module == "__main__" and not isinstance(code, ModuleType):
            digests[f"__main__.{code.__qualname__}"] = digest(repr(_essence(code)).encode())
    files = user_files(modules)
    digests |= {module: _text_digest(path.read_bytes()) for module, path in files.items()}
    installed = {
        module: digest(Path(file).read_bytes()) if Path(file).is_file() else ""
        for module in modules - files.keys()
        if module.partition(".")[0] not in _TRUSTED
        if (file := getattr(sys.modules.get(module), "__file__", None))
    }
    return UserCode(dict(sorted(digests.items())), installed, r_versions)


def _add(digests: dict[str, str], name: str, new: str) -> None:
    """Files go by their base names, so that a manifest names no folder. Namesakes are numbered."""
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    digests[next(free for free in names if digests.get(free, new) == new)] = new


def _text_digest(content: bytes) -> str:
    return digest(content.replace(b"\r\n", b"\n"))


def _target_modules(config: Any) -> Iterator[str]:
    if isinstance(config, Mapping):
        if isinstance(target := config.get("_target_"), str):
            yield target.rpartition(".")[0]
        config = list(config.values())
    for item in config if isinstance(config, list) else ():
        yield from _target_modules(item)


def _code_in(value: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The classes, functions, modules and R methods that `value` is made of."""
    if id(value) in seen or value is None or isinstance(value, int | float | str | np.ndarray):
        return
    seen[id(value)] = value
    parts: list[Any]
    if isinstance(value, Mapping | list | tuple):
        parts = list(value.values() if isinstance(value, Mapping) else value)
    elif isinstance(value, type | FunctionType | ModuleType):
        yield value
        parts = [_state(value), *getattr(value, "__bases__", ())]
        if getattr(value, "__module__", None) == "__main__":
            parts.append(_members(value))
    elif isinstance(value, RMethod):
        yield value
        parts = [type(value)]
    else:
        parts = [type(value), _state(value)]
    for part in parts:
        yield from _code_in(part, seen)


def _members(code: Any) -> dict[str, Any]:
    """The globals that a function uses, or what a class defines."""
    if isinstance(code, FunctionType):
        names = sorted(_names(code.__code__) & code.__globals__.keys())
        return {name: code.__globals__[name] for name in names}
    return {
        name: getattr(member, "fget", None) or getattr(member, "__func__", member)
        for name, member in vars(code).items()
        if name in ("__init__", "__post_init__", "__call__") or not name.startswith(("__", "_abc_"))
    }


def _names(code: CodeType) -> set[str]:
    nested = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*nested)


def _essence(code: Any) -> Any:
    """What code does, without its place in a file."""
    if isinstance(code, CodeType):
        return code.co_code, code.co_names, [_essence(item) for item in code.co_consts]
    if isinstance(code, FunctionType):
        return _essence(code.__code__), describe(_state(code)), describe(_members(code))
    return describe(_members(code) if isinstance(code, type) else code)
