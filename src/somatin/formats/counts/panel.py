"""The panel of unmatched controls: a NumPy archive, with its version and its controls in the member `about`."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin import __version__
from somatin.data import ControlQuality
from somatin.errors import InputError
from somatin.formats.text import first_bytes
from somatin.genome import Bools, Floats, Ints, Loci, Spans

FORMAT_VERSION = 1

# A target or bin. Its `position_quality` holds for the positions in it that are not listed.
ROW = np.dtype(
    [("contig", "<i4"), ("start", "<i8"), ("end", "<i8")]
    + [(name, "<f4") for name in ("depth", "passing_share", "position_quality", "target_quality")]
)
# A position that differs from its row. SNVs and indels are listed apart, since a repeat's slips do not harm an SNV.
POSITION = np.dtype([("id", "<i8"), ("passing_share", "<f4"), ("two_allele_share", "<f4"), ("position_quality", "<f4")])
# An allele that recurs in a cohort: the chance that it is an artifact, that artifact's usual fraction of the reads, and
# the allele's frequency if it is inherited.
ALLELE = np.dtype(
    [("id", "<i8"), ("hash", "<u4")]
    + [(name, "<f4") for name in ("artifact", "artifact_at_hotspot", "level", "level_at_hotspot", "frequency")]
)


def allele_hashes(loci: Loci) -> Ints:
    """Numbers that tell apart the alleles of one position."""
    hashes = (zlib.crc32(f"{ref}>{alt}".encode()) for ref, alt in zip(loci.ref, loci.alt, strict=True))
    return np.fromiter(hashes, np.uint32, len(loci))


def position_ids(loci: Loci, contigs: tuple[str, ...]) -> Ints:
    return 2 * loci.linear(loci.pos, contigs) + loci.is_indel


@dataclass(frozen=True)
class Panel:
    layout: str  # a fingerprint of the reference's contigs and the targets
    contigs: tuple[str, ...]
    controls: Mapping[str, str | None]  # each one's sex
    rows: NDArray[Any]  # ROW, sorted
    positions: NDArray[Any]  # POSITION, sorted
    at_hotspots: Floats | None = None  # each position's quality if its allele is a hotspot; earlier panels lack it
    alleles: NDArray[Any] | None = None  # ALLELE, sorted; a cohort's panel has these in place of positions

    @cached_property
    def _spans(self) -> Spans:
        return Spans(self.contigs, self.rows["contig"], self.rows["start"], self.rows["end"])

    @cached_property
    def _ids(self) -> Ints:
        return np.ascontiguousarray(self.positions["id"])

    @cached_property
    def _allele_ids(self) -> Ints:
        return np.zeros(0, dtype=np.int64) if self.alleles is None else np.ascontiguousarray(self.alleles["id"])

    def alleles_at(self, loci: Loci) -> NDArray[Any]:
        """ALLELE for each of `loci`, with zeros where it does not recur."""
        found, ids = np.zeros(len(loci), ALLELE), position_ids(loci, self.contigs)
        slots, ends = (np.searchsorted(self._allele_ids, ids, side=side) for side in ("left", "right"))
        rows = np.flatnonzero(slots < ends)
        hashes = allele_hashes(loci.take(rows))
        while self.alleles is not None and len(rows):  # one round for each allele that shares a position
            same = self.alleles["hash"][slots[rows]] == hashes
            found[rows[same]] = self.alleles[slots[rows[same]]]
            slots[rows] += 1
            pending = ~same & (slots[rows] < ends[rows])
            rows, hashes = rows[pending], hashes[pending]
        return found

    def _column(self, name: str, rows: Ints, missing: float) -> Floats:
        values = np.full(len(rows), missing)
        values[rows >= 0] = self.rows[name][rows[rows >= 0]]
        return values

    def depth_at(self, spans: Spans) -> Floats:
        return self._column("depth", self._spans.locate(spans), 0)

    def quality_at(self, loci: Loci, hotspot: Bools | None = None) -> ControlQuality:
        rows = self._spans.locate(loci)
        values = {
            name: self._column(name, rows, np.nan) for name in ROW.names or () if name.endswith(("share", "quality"))
        }
        values["two_allele_share"] = np.where(np.isnan(values["passing_share"]), np.nan, 1.0)
        ids = position_ids(loci, self.contigs)
        slots = np.searchsorted(self._ids, ids)
        listed = np.searchsorted(self._ids, ids, side="right") > slots
        for name in ("passing_share", "two_allele_share", "position_quality"):
            values[name][listed] = self.positions[name][slots[listed]]
        if hotspot is not None and self.at_hotspots is not None:
            values["position_quality"][listed & hotspot] = self.at_hotspots[slots[listed & hotspot]]
        return ControlQuality(**{name: np.round(column, 3) for name, column in values.items()})


def write_panel(path: Path, panel: Panel, parameters: Mapping[str, Any]) -> None:
    about = {"format_version": FORMAT_VERSION, "version": __version__, "parameters": parameters}
    about |= {"layout": panel.layout, "contigs": panel.contigs, "controls": panel.controls}
    members: dict[str, Any] = {"rows": panel.rows, "positions": panel.positions}
    members |= {} if panel.at_hotspots is None else {"at_hotspots": panel.at_hotspots}
    members |= {} if panel.alleles is None else {"alleles": panel.alleles}
    with path.open("wb") as stream:
        np.savez_compressed(stream, about=np.array(json.dumps(about)), **members)


def read_panel(path: Path) -> Panel:
    not_a_panel = InputError("is damaged, or is not a panel. Give the .panel.npz of somatin panel, or a VCF", path)
    if first_bytes(path, 4) != b"PK\x03\x04":
        raise not_a_panel
    try:
        with Path(path).open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            about = json.loads(str(archive["about"]))
            if about["format_version"] > FORMAT_VERSION:
                raise InputError("was written by a later somatin. Upgrade somatin", path)
            contigs, rows, positions = tuple(about["contigs"]), archive["rows"], archive["positions"]
            optional = archive.get("at_hotspots"), archive.get("alleles")
            panel = Panel(about["layout"], contigs, about["controls"], rows, positions, *optional)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, NotImplementedError) as error:
        raise not_a_panel from error
    if (
        rows.dtype != ROW
        or positions.dtype != POSITION
        or (panel.alleles is not None and panel.alleles.dtype != ALLELE)
    ):
        raise not_a_panel
    if panel.at_hotspots is not None and (panel.at_hotspots.shape, panel.at_hotspots.dtype) != (positions.shape, "<f4"):
        raise not_a_panel
    return panel
