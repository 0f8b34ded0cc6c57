"""What every summary says about the run that wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from somatin.errors import Notice


@dataclass(frozen=True, kw_only=True)
class Summary:
    warnings: tuple[Notice, ...] = ()
    version: str = "unknown"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def run(self) -> Self:
        """The summary itself. Release 0.1.0 kept the fields above under this name."""
        return self
