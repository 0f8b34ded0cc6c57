"""The reference files that a run applies to every patient."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from somatin.formats.reference.gene_models import read_gene_models


@dataclass(frozen=True)
class Resources:
    """`controls` are BAM or CRAM files, or lists of them, from which the run builds the `panel` itself.

    With `cohort_controls`, the patients are each other's controls instead.
    """

    fasta: Path | None = None
    intervals: Path | None = None
    population: tuple[Path, ...] = ()
    hotspots: Path | Sequence[Path] | None = None
    panel: Path | None = None
    gtf: Path | None = None
    controls: Sequence[Path | str] = ()
    cohort_controls: bool = False

    @property
    def hotspot_files(self) -> list[Path]:
        return [Path(self.hotspots)] if isinstance(self.hotspots, Path | str) else list(self.hotspots or ())

    def or_from(self, options: Mapping[str, Any]) -> "Resources":
        """These files, and where one is not given, that of a plan's options."""
        return replace(
            self,
            fasta=self.fasta or optional_path(options.get("fasta")),
            intervals=self.intervals or optional_path(options.get("intervals")),
            population=self.population or tuple(map(Path, options.get("population", ()))),
            hotspots=self.hotspots or optional_path(options.get("hotspots")),
        )

    def check(self) -> None:
        """Raise if one of the files is missing, or if the gene models, which only the last stage reads, are bad."""
        for path in (self.fasta, self.intervals, *self.population, *self.hotspot_files, self.panel, self.gtf):
            if path is not None:
                path.stat()
        if self.gtf:
            read_gene_models(self.gtf)


def optional_path(text: str | None) -> Path | None:
    return None if text is None else Path(text)
