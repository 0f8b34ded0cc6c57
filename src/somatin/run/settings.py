"""What a run applies to every patient: reference files, and the options of a lumosVar file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Resources:
    fasta: Path | None = None
    intervals: Path | None = None
    population: tuple[Path, ...] = ()
    hotspots: Path | None = None
    panel: Path | None = None

    def or_from(self, options: Mapping[str, Any]) -> "Resources":
        """These files, and where one is not given, that of a plan's options."""
        return Resources(
            self.fasta or optional_path(options.get("fasta")),
            self.intervals or optional_path(options.get("intervals")),
            self.population or tuple(map(Path, options.get("population", ()))),
            self.hotspots or optional_path(options.get("hotspots")),
            self.panel,
        )

    def check(self) -> None:
        """Raise if one of the files is missing."""
        for path in (self.fasta, self.intervals, *self.population, self.hotspots, self.panel):
            if path is not None:
                path.stat()


def optional_path(text: str | None) -> Path | None:
    return None if text is None else Path(text)


def chosen(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """Those of `names` that a plan's options set, as keyword arguments."""
    return {name: options[name] for name in names if name in options}
