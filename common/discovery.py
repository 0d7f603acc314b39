"""Finds the modules of a package, so that a feature is added by adding a file."""

import importlib
import importlib.util
import pkgutil
from functools import cache
from types import ModuleType
from typing import Any

APPS = ("common", "registry", "metering", "scheduling", "settlement")


def submodules(package: str) -> list[ModuleType]:
    """Imports a package's modules, in name order. A plain module stands for itself; an absent one gives nothing."""
    if importlib.util.find_spec(package) is None:
        return []
    module = importlib.import_module(package)
    if not hasattr(module, "__path__"):
        return [module]
    return [importlib.import_module(f"{package}.{name}") for name in names(package)]


@cache
def names(package: str) -> tuple[str, ...]:
    """A package's modules, without importing them."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return tuple(sorted(one.name for one in found if not one.name.startswith("_")))


def room(name: str) -> list[ModuleType]:
    """The modules of one room (`routes`, `imports`, `tasks`) across all apps, lowest layer first."""
    return [module for app in APPS for module in submodules(f"{app}.{name}")]


def collect(room_name: str, attribute: str) -> list[Any]:
    """Joins the lists that a room's modules hold under one name."""
    return [item for module in room(room_name) for item in getattr(module, attribute, ())]
