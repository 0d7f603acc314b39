"""Keeps the names of earlier releases working after they have been moved or renamed.

`moves.toml` lists each move. An import hook serves the old names from it, so no file has to stay behind as a stub.
What cannot simply be forwarded is written out in `sldc.compat`.
"""

import sys
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import cache, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from inspect import isfunction, signature
from pathlib import Path
from types import ModuleType
from typing import Any

_TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
MODULES: dict[str, str] = _TABLE["modules"]
NAMES: dict[str, dict[str, str]] = _TABLE["names"]
_ARGUMENTS: dict[str, str] = _TABLE["arguments"]
_MEMBERS: dict[str, dict[str, dict[str, str]]] = _TABLE["members"]
PACKAGES = frozenset(_TABLE["packages"])


def _with_old_arguments(function: Callable[..., Any], renamed: Mapping[str, str]) -> Callable[..., Any]:
    """Wraps a function so that it takes its keyword arguments under their old names too."""
    current = signature(function)
    renamed = {old: new for old, new in renamed.items() if new in current.parameters and old not in current.parameters}
    if not renamed:
        return function

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **{renamed.get(name, name): value for name, value in keywords.items()})

    old_names = {new: old for old, new in renamed.items()}
    parameters = [one.replace(name=old_names.get(name, name)) for name, one in current.parameters.items()]
    call.__signature__ = current.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


def _place(module: str, name: str) -> tuple[ModuleType, str]:
    """Where an old name lives now."""
    if moved := NAMES.get(module, {}).get(name):
        home, _, name = moved.partition(":")
        return import_module(home or MODULES.get(module, module)), name
    if module not in MODULES or (name.startswith("__") and name != "__doc__"):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return import_module(MODULES[module]), name


@cache
def _adapted(function: Callable[..., Any]) -> Callable[..., Any]:
    return _with_old_arguments(function, _ARGUMENTS)


def _old_value(module: str, name: str) -> Any:
    value = getattr(*_place(module, name))
    return _adapted(value) if isfunction(value) else value


class _MovedModule(ModuleType):
    """Stands in for a module that has moved. Reading, setting and patching a name all reach its new home."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [one for one in dir(self) if not one.startswith("_")]
        return _old_value(self.__name__, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__"):
            super().__setattr__(name, value)
        else:
            setattr(*_place(self.__name__, name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*_place(self.__name__, name))

    def __dir__(self) -> list[str]:
        return sorted({*dir(import_module(MODULES[self.__name__])), *NAMES.get(self.__name__, ())})


class _MovedLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _MovedModule(spec.name) if spec.name in MODULES else ModuleType(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run: the new module is imported when a name is first asked for."""


def _alias(kind: type, old: str, new: str | bool) -> None:
    """Lets a class's attribute or method be reached by its old name. One that is gone has a fixed value instead."""
    if isinstance(new, bool):
        setattr(kind, old, new)
    elif isfunction(method := getattr(kind, new, None)):
        setattr(kind, old, _adapted(method))
    else:
        setattr(kind, old, property(lambda self: getattr(self, new), lambda self, value: setattr(self, new, value)))


class _RenamingLoader(SourceFileLoader):
    """Loads a module of today, and then gives it back the names that it or its classes have lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        if self.name in NAMES:
            module.__getattr__ = lambda name: _old_value(self.name, name)  # type: ignore[method-assign]
        for owner, renamed in _MEMBERS.get(self.name, {}).items():
            value = getattr(module, owner)
            if not isinstance(value, type):
                setattr(module, owner, _with_old_arguments(value, renamed))
                continue
            for name, method in list(vars(value).items()):
                if isfunction(method):
                    setattr(value, name, _with_old_arguments(method, renamed))
            for old, new in renamed.items():
                _alias(value, old, new)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MODULES or name in PACKAGES:
            return ModuleSpec(name, _MovedLoader(), is_package=name in PACKAGES)
        if (name in NAMES or name in _MEMBERS) and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _RenamingLoader(name, spec.origin)
            return spec
        return None


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
