"""Finds modules by their place in the tree, so that a feature is added by adding files and not by editing a list."""

import importlib
import pkgutil
from functools import cache
from types import ModuleType
from typing import Any

APPS = ("common", "registry", "metering", "scheduling", "settlement")
# The features of the settlement app, lowest layer first. Each folder of ACCOUNTS is a feature too.
_FEATURES = ("supply", "statements", "ledger", "regional", "oversight")
ACCOUNTS = "settlement.accounts"


@cache
def names(package: str) -> tuple[str, ...]:
    """Lists a package's modules and subpackages without importing them."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return tuple(sorted(one.name for one in found if not one.name.startswith("_")))


def submodules(package: str) -> list[ModuleType]:
    """Imports a package's modules, in name order. A plain module gives itself, and an absent one gives nothing."""
    parent, _, name = package.rpartition(".")
    if parent and name not in names(parent):
        return []
    module = importlib.import_module(package)
    if not hasattr(module, "__path__"):
        return [module]
    return [importlib.import_module(f"{package}.{name}") for name in names(package)]


def modules_named(name: str) -> list[ModuleType]:
    """Imports the modules of one kind, such as `routes`, `imports` or `tasks`, from every app and feature."""
    features = [*(f"settlement.{one}" for one in _FEATURES), *(f"{ACCOUNTS}.{one}" for one in names(ACCOUNTS))]
    return [module for package in (*APPS, *features) for module in submodules(f"{package}.{name}")]


def collect(module_name: str, attribute: str) -> list[Any]:
    """Joins the lists that those modules define under one name: `collect("routes", "MENU")` is the whole menu."""
    return [item for module in modules_named(module_name) for item in getattr(module, attribute, ())]
