"""The workflow's configuration. config.yaml explains each key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from vemcommon.files import read_text
from vemsolve.cases.document import Places, read_yaml
from vemsolve.cases.validation import validated
from vemsolve.cases.values import Count, Section, Text, levels

_QUICK_UNKNOWNS = 1000
_DEFAULTS = Path(__file__).parents[1] / "config.yaml"


class Settings(Section):
    size: Literal["full", "quick"] = "full"
    max_unknowns: Count = 100_000
    papers: Annotated[list[Text], levels(Text)] = Field([])
    plugins: Annotated[list[Text], levels(Text)] = Field([])
    only: Annotated[list[Text], levels(Text)] = Field([])

    @property
    def quick(self) -> bool:
        return self.size == "quick"

    @property
    def budget(self) -> int:
        """The unknowns at which an adaptive run stops."""
        return min(self.max_unknowns, _QUICK_UNKNOWNS) if self.quick else self.max_unknowns


def located(name: str, start: Path) -> Path:
    """A path of the settings: from where the command was given, or else the working folder."""
    path = Path(name).expanduser()
    return (start / path if (start / path).exists() else path).resolve()


def with_defaults(config: Mapping[str, Any], shared: bool = False) -> dict[str, Any]:
    """Snakemake's `config` over config.yaml. If it is `shared` with another workflow, our part."""
    defaults, _ = read_yaml(read_text(_DEFAULTS), str(_DEFAULTS))
    foreign = config.keys() - Settings.model_fields.keys() if shared else {"pathvars"}
    return {**defaults, **{key: value for key, value in config.items() if key not in foreign}}


def read_settings(config: Mapping[str, Any]) -> Settings:
    return validated(Settings, dict(config), Places("config"))
