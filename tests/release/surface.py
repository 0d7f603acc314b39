"""Lists what programs can rely on: Python names, command-line flags and routes.

To pin a release, run this file from the root of that release's checkout, and keep what it prints as `surface.txt`.
"""

import argparse
import ast
import importlib
import inspect
import os
import sys
from functools import partial
from pathlib import Path

from pydantic import BaseModel
from rest_framework.fields import Field

PACKAGES = ("common", "registry", "metering", "scheduling", "settlement", "sldc")


def _defined(body):
    """The public names that these statements define. Imported names belong to their own modules."""
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [one.id for target in targets for one in ast.walk(target) if isinstance(one, ast.Name)]
        elif isinstance(node, ast.ImportFrom):
            names = [alias.name for alias in node.names if alias.asname == alias.name]
        else:
            names = []
        yield from ((name, node) for name in names if not name.startswith("_"))


def arguments(function):
    """As `a, b=, *, c`: their order, and which have defaults."""
    # A pydantic model has no signature of its own until it is first used.
    if isinstance(function, type) and issubclass(function, BaseModel):
        return ["*", *(name + ("" if one.is_required() else "=") for name, one in function.model_fields.items())]
    # A DRF field has both `__new__` and `__init__`, and versions of Python differ on which gives its signature.
    if isinstance(function, type) and issubclass(function, Field):
        function = partial(function.__init__, None)
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    words = []
    for one in parameters:
        if one.kind is one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(marks.get(one.kind, "") + one.name + ("" if one.default is one.empty else "="))
    return words


def _call(value, node):
    is_called = isinstance(node, ast.FunctionDef | ast.ClassDef) and callable(value)
    return f"({','.join(arguments(value))})" if is_called else ""


def names():
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        if "migrations" in path.parts or path.stem == "__main__":
            continue
        name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        module = importlib.import_module(name)
        yield f"module {name}"
        for own, node in _defined(ast.parse(path.read_text()).body):
            value = getattr(module, own)
            yield f"name {own}{_call(value, node)}"
            for member, inner in _defined(node.body) if isinstance(node, ast.ClassDef) else ():
                if hasattr(value, member):
                    yield f"name {own}.{member}{_call(getattr(value, member), inner)}"


def flags():
    for path in sorted(Path("sldc/commands").glob("[!_]*.py")):
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"sldc.commands.{path.stem}").configure(parser)
        command = path.stem.rstrip("_").replace("_", "-")
        yield f"command {command}"
        yield from (f"flag {command} {flag}" for one in parser._actions for flag in one.option_strings or [one.dest])


def routes(patterns=None, prefix=""):
    from django.urls import URLResolver, get_resolver

    for one in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(one, URLResolver):
            yield from routes(one.url_patterns, f"{prefix}{one.pattern}")
        else:
            view = one.callback.view_class
            methods = [method for method in view.http_method_names if hasattr(view, method)]
            yield from (f"route {method.upper()} /{prefix}{one.pattern} {one.name}" for method in methods)


if __name__ == "__main__":
    import django

    sys.path.insert(0, ".")
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    print(*names(), *flags(), *sorted(line for line in routes() if "OPTIONS" not in line), sep="\n")
