"""The workflow's configuration. config.yaml explains each key."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from vemsolve.cases.document import Places
from vemsolve.cases.validation import validated
from vemsolve.cases.values import Count, Section, Text, levels

_QUICK_UNKNOWNS = 1000


class Settings(Section):
    size: Literal["full", "quick"] = "full"
    max_unknowns: Count = 100_000
    papers: Annotated[list[Text], levels(Text)] = Field([])
    only: Annotated[list[Text], levels(Text)] = Field([])

    @property
    def quick(self) -> bool:
        return self.size == "quick"

    @property
    def budget(self) -> int:
        """The unknowns at which an adaptive run stops."""
        return min(self.max_unknowns, _QUICK_UNKNOWNS) if self.quick else self.max_unknowns


def read_settings(config: Mapping[str, Any]) -> Settings:
    return validated(Settings, dict(config), Places("config"))
