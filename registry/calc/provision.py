"""The shape of a rulebook's entries.

Each module of `registry.calc.provisions` defines those of one section. An account may define its own in a
`provisions` module of its folder.
"""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from common import discovery


class Figures(BaseModel):
    """A group of values inside a provision."""

    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True, allow_inf_nan=False, defer_build=True)

    def in_words(self) -> str:
        """A phrase that reads better than the list of settings, if there is one."""
        return ""


class Provision(Figures):
    """One dated entry, written `[[section.name]]`. The first line of a subclass's docstring is its title.

    A `family` has several named timelines, written `[[section.name.member]]`.
    """

    key: ClassVar[str]
    family: ClassVar[bool] = False

    from_date: date = Field(alias="from")
    to_date: date | None = Field(None, alias="to")
    clause: str = Field(min_length=1, max_length=300)
    unverified: bool = False
    note: str = Field("", max_length=1000)

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.to_date and self.to_date < self.from_date:
            raise ValueError("`to` is before `from`")
        return self

    @classmethod
    def heading(cls) -> str:
        return (cls.__doc__ or cls.key).splitlines()[0].rstrip(".")

    def figures(self) -> dict[str, Any]:
        """The values alone, as JSON."""
        return self.model_dump(mode="json", exclude=set(Provision.model_fields), exclude_none=True)


def _subclasses(kind: type[Provision]) -> Iterator[type[Provision]]:
    for child in kind.__subclasses__():
        yield child
        yield from _subclasses(child)


@cache
def provision_kinds() -> dict[str, type[Provision]]:
    discovery.submodules("registry.calc.provisions")
    discovery.modules_named("provisions")
    return {kind.key: kind for kind in _subclasses(Provision) if "key" in vars(kind)}


def kind_of(key: str) -> type[Provision] | None:
    """The provision that `section.name` or `section.name.member` belongs to."""
    kind = provision_kinds().get(".".join(key.split(".")[:2]))
    return kind if kind and key.count(".") == 1 + kind.family else None
