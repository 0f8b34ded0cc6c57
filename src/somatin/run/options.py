"""The stages' main options. `somatin run`, the pipeline and the WDL take these, and hand each to its stages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from somatin.errors import UsageError


@dataclass(frozen=True)
class Values:
    """The values that an option takes. Numbers lie from `low` to `high`, or with `strict` between them."""

    kind: type
    low: float = 0
    high: float = math.inf
    strict: bool = False

    def __str__(self) -> str:
        if self.kind in (bool, str):
            return "true or false" if self.kind is bool else "some text"
        number = "a whole number" if self.kind is int else "a number"
        if self.high == math.inf:
            return f"{number}, {self.low:g} or more"
        return (
            f"{number} between {self.low:g} and {self.high:g}"
            if self.strict
            else (f"{number} from {self.low:g} to {self.high:g}")
        )

    def read(self, text: str) -> Any:
        """The value that `text` spells, or None if it is not one of these."""
        if self.kind is bool:
            return {"true": True, "false": False}.get(text.lower())
        try:
            value = self.kind(text.strip())
        except ValueError:
            return None
        if self.kind is str:
            return value or None
        return (
            value if self.low <= value <= self.high and not (self.strict and value in (self.low, self.high)) else None
        )


@dataclass(frozen=True)
class Option:
    name: str
    values: Values
    stages: tuple[str, ...]
    meaning: str
    renamed: Mapping[str, str] = field(default_factory=dict)  # by stage, where it has another name


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


_SWITCH, _QUALITY = Values(bool), Values(int, 0, 93)
_FRACTION, _CHANCE = Values(float, 0, 1), Values(float, 0, 1, strict=True)
_COUNTING, _TIN, _JOINT = ("pileup", "panel"), ("estimate-tin",), ("joint-call",)

OPTIONS = (
    Option("min_base_quality", _QUALITY, _COUNTING, "lowest base quality that counts"),
    Option("min_mapping_quality", _QUALITY, _COUNTING, "lowest mapping quality that counts"),
    Option("count_duplicates", _SWITCH, _COUNTING, "count reads that are marked as duplicates, as amplicons need"),
    Option("segment_alpha", _CHANCE, ("segment",), "p-value that a breakpoint needs", {"segment": "alpha"}),
    Option("contamination_prior", _CHANCE, _TIN, "prior chance of any tumor in the normal"),
    Option("rescue_threshold", _FRACTION, _TIN, "rescue a call above this probability of being somatic"),
    Option("rescue_filters", Values(str), _TIN, "the caller's filters that mean seen in the normal, as A,B"),
    Option("somatic_threshold", _CHANCE, _JOINT, "least posterior for a somatic call"),
    Option("germline_threshold", _CHANCE, _JOINT, "least posterior for a germline call"),
    Option("pass_threshold", _FRACTION, _JOINT, "least trust in a site's read quality"),
    Option("max_clones", Values(int, 1), _JOINT, "most clones, the trunk included"),
    Option("germline_vcf", _SWITCH, _JOINT, "also write the germline calls, with genotypes"),
)


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set, each as its type. A value may be text; None and a false switch set nothing."""
    known = {option.name: option for option in OPTIONS}
    checked = {}
    for name, text in given.items():
        if name not in known:
            raise UsageError(f"there is no option {name!r}. Choose from {', '.join(known)}")
        if text is not None:
            value = known[name].values.read(str(text))
            if value is None:
                raise UsageError(f"{flag(name)} is {str(text)!r}. Give {known[name].values}")
            if value is not False:
                checked[name] = value
    return checked


def for_stage(stage: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A stage's share of `options`, under the names that it uses."""
    taken = (option for option in OPTIONS if stage in option.stages and option.name in options)
    return {option.renamed.get(stage, option.name): options[option.name] for option in taken}


def stage_arguments(stage: str, options: Mapping[str, Any]) -> list[str]:
    """The same, as words of the stage's command."""
    return [flag(name) + ("" if value is True else f"={value}") for name, value in for_stage(stage, options).items()]
