"""A rulebook's entry as a flat list of settings in text, for a form, and the entry again from such text."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

from registry.calc.describe import spelled
from registry.calc.provision import Figures, Provision

Path = tuple[str | int, ...]
_YES_NO = ("yes", "no")


@dataclass(frozen=True)
class Setting:
    # Names, and row numbers from 0, down to the value.
    path: Path
    # Blank if it is not set. A list's items are parted by commas.
    text: str
    is_list: bool = False
    choices: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ".".join(map(str, self.path))

    @property
    def label(self) -> str:
        return label_of(self.path)

    @property
    def cell(self) -> tuple[Path, int, Path] | None:
        """For a setting in a table: the table, the row and the column."""
        for place, part in enumerate(self.path):
            if isinstance(part, int):
                return self.path[:place], part, self.path[place + 1 :]
        return None


def label_of(path: Path) -> str:
    words = ", ".join(f"row {part + 1}" if isinstance(part, int) else spelled(part) for part in path)
    return words[:1].upper() + words[1:]


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _types(inner)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def _settings(path: Path, value: Any, annotation: Any, spare_rows: bool) -> Iterator[Setting]:
    types = list(_types(annotation))
    if isinstance(value, Figures):
        for name, field in type(value).model_fields.items():
            if path or name not in Provision.model_fields:
                yield from _settings((*path, name), getattr(value, name), field.annotation, spare_rows)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _settings((*path, str(name)), item, None, spare_rows)
    elif isinstance(value, list | tuple) and any(isinstance(item, Figures | list | tuple) for item in value):
        for number, item in enumerate(value):
            yield from _settings((*path, number), item, None, spare_rows)
        if spare_rows:
            yield from (replace(one, text="") for one in _settings((*path, len(value)), value[-1], None, False))
    elif not any(isinstance(one, type) and get_origin(one) is None and issubclass(one, Figures) for one in types):
        is_list = isinstance(value, list | tuple) or any(get_origin(one) in (list, tuple) for one in types)
        choices = tuple(str(word) for one in types if get_origin(one) is Literal for word in get_args(one))
        yield Setting(path, _text(value), is_list, _YES_NO if bool in types else choices)


def settings_of(entry: Provision, *, spare_rows: bool = False) -> list[Setting]:
    """With `spare_rows`, each table ends in a blank row, by which it can be made longer."""
    return list(_settings((), entry, None, spare_rows))


def _closed_up(branch: Any) -> Any:
    """Turns numbered rows into lists, without the rows that were left blank."""
    if not isinstance(branch, dict):
        return branch
    if branch and all(isinstance(part, int) for part in branch):
        return [_closed_up(branch[number]) for number in sorted(branch)]
    return {name: _closed_up(item) for name, item in branch.items()}


def _empty_parts(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """The lists and groups that are set, though to nothing, which blank text alone could not say."""
    if value in ([], (), {}):
        yield path, type(value)()
    elif isinstance(value, dict | list | tuple):
        for part, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _empty_parts(item, (*path, part))


def figures_from(entry: Provision, texts: Mapping[str, str]) -> dict[str, Any]:
    """The entry's figures with some settings, by name, changed. They are still text, for its class to validate."""
    tree: dict[Any, Any] = {}
    values = [(path, empty) for path, empty in _empty_parts(entry.figures()) if path]
    for one in settings_of(entry, spare_rows=True):
        if text := texts.get(one.name, one.text).strip():
            items = [item.strip() for item in text.split(",")] if one.is_list else [text]
            # A choice among numbers, such as a block's length, is not taken as text.
            chosen = [int(item) if item in one.choices and item.isdigit() else item for item in items]
            values.append((one.path, chosen if one.is_list else chosen[0]))
    for path, value in values:
        branch = tree
        for part in path[:-1]:
            branch = branch.setdefault(part, {})
        branch[path[-1]] = value
    return dict(_closed_up(tree))


def setting_at(entry: Provision, texts: Mapping[str, str], place: Path) -> Setting | None:
    """The setting at a place in what `figures_from` gave, where a table's blank rows have been closed up."""
    within = settings_of(entry, spare_rows=True)
    for depth, part in enumerate(place):
        if len(within) == 1 and len(within[0].path) == depth:
            break
        if isinstance(part, int):
            filled = [one.path[depth] for one in within if texts.get(one.name, one.text).strip()]
            part = next(iter(list(dict.fromkeys(filled))[part:]), part)
        within = [one for one in within if one.path[depth : depth + 1] == (part,)]
    return within[0] if place and len(within) == 1 else None
