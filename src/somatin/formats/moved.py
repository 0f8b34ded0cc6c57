"""Keeps the module paths of release 0.1.0 importable: `somatin.formats.sites` is `somatin.formats.counts.sites`."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

_FAMILIES = {
    "counts": ("depth", "hets", "panel", "shards", "sites"),
    "reads": ("alignments",),
    "reference": ("builds", "intervals", "population"),
    "results": ("detin", "joint", "summary"),
    "sheet": ("lumosvar",),
}
_MOVED = {name: f"{family}.{name}" for family, names in _FAMILIES.items() for name in names} | {
    "results_headlines": "results.headlines",
    "results_multiqc": "results.multiqc",
    "results_summaries": "results.summaries",
    "results_tables": "results.tables",
    "results_vcf": "results.genes",
    "segment_tools": "segments.tools",
    "sheet_rows": "sheet.rows",
}


class MovedModules:
    """An import finder and loader. It is asked last, and imports nothing until an old path is."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.rpartition(".")
        return ModuleSpec(name, self) if package == __package__ and old in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = _MOVED[module.__name__.rpartition(".")[2]]
        sys.modules[module.__name__] = importlib.import_module(f"{__package__}.{new}")
