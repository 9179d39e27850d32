"""Finding a user's modules, and packing them for workers that cannot see the user's disk."""

import ast
import importlib
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle

from ...dgp.errors import InputError
from ..plan import UserCode


@contextmanager
def importing_from(config_dir: str | PathLike[str] | None) -> Iterator[list[str]]:
    """Make the modules in `config_dir` and the working folder importable, and give the path.

    They are forgotten afterwards, so that a notebook's next run reads the files as they are then.
    """
    folders = [Path.cwd()]
    if config_dir is not None:
        root = Path(config_dir).expanduser().resolve()
        folders = [root, root / "method", root / "dgp", *folders]
    path, modules, no_bytecode = sys.path[:], set(sys.modules), sys.dont_write_bytecode
    # Last, so that a user's random.py hides nothing.
    sys.path += map(str, folders)
    # Cached bytecode misses an edit made within the same second.
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield [str(Path(entry).resolve()) for entry in sys.path]
    finally:
        for name in [
            name for name in sys.modules if name not in modules and _is_from(name, folders)
        ]:
            del sys.modules[name]
        sys.path[:], sys.dont_write_bytecode = path, no_bytecode


def _is_from(name: str, folders: list[Path]) -> bool:
    top = name.partition(".")[0]
    places = (folder / entry for folder in folders for entry in (top, f"{top}.py"))
    module = sys.modules[name]
    is_namespace = getattr(module, "__file__", None) is None and hasattr(module, "__path__")
    return (is_namespace or user_file(name) is not None) and any(p.exists() for p in places)


@cache
def _library_folders() -> tuple[Path, ...]:
    paths = sysconfig.get_paths()
    folders = [paths[key] for key in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return tuple(Path(folder).resolve() for folder in folders)


def user_file(module: str) -> Path | None:
    """The source file of a module that is neither ours nor an installed library's."""
    if module.partition(".")[0] in ("mtpbench", "__main__", ""):
        return None
    file = getattr(sys.modules.get(module), "__file__", None)
    if module not in sys.modules and (spec := _spec_of(module)):
        file = spec.origin
    if not (isinstance(file, str) and file.endswith(".py")):
        return None
    return None if _is_library(Path(file)) else Path(file).resolve()


def _spec_of(module: str) -> ModuleSpec | None:
    """Where a module is. Unlike `find_spec`, this does not import the packages above it."""
    package, _, name = module.rpartition(".")
    if not package:
        return PathFinder.find_spec(name) or (None if name in sys.modules else find_spec(name))
    above = _spec_of(package)
    places = above and above.submodule_search_locations
    return PathFinder.find_spec(name, list(places)) if places else None


def name_of_copy(file: str) -> str:
    """A file keeps its relative path in a run's copy of the code, or else its base name."""
    path = Path(file)
    is_inside = not (path.anchor or ".." in path.parts or file.startswith("~"))
    return path.as_posix() if is_inside else path.name


def _is_library(path: Path) -> bool:
    path = path.resolve()
    return "site-packages" in path.parts or any(map(path.is_relative_to, _library_folders()))


def user_files(modules: Iterable[str]) -> dict[str, Path]:
    """The user's modules among these, and the user's modules that they import in turn."""
    found: dict[str, Path] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and (path := user_file(module)) is not None:
            found[module] = path
            waiting += [*_imports(module, path), module.rpartition(".")[0]]
    return found


def _imports(module: str, path: Path) -> Iterator[str]:
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                source = resolve_name("." * node.level + (node.module or ""), package)
                yield from (source, *(f"{source}.{alias.name}" for alias in node.names))


def pack(value: Any, code: Iterable[UserCode]) -> bytes:
    """Pickle `value` with the user's modules inside, where they can be pickled."""
    modules = {module for used in code for module in used.sources}
    registered = cloudpickle.list_registry_pickle_by_value()
    loaded = [sys.modules[name] for name in modules - registered if name in sys.modules]
    for module in loaded:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):
            return cloudpickle.dumps(value)
    finally:
        for module in loaded:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"a method or process cannot be pickled, so workers cannot get it: {error}. "
            "Keep open files, locks and the like out of its attributes."
        ) from error
