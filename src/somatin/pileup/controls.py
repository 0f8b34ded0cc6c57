"""The panel: depth and position quality from unmatched controls, for `pileup` to add to a patient's files."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.data import Depth, Sites
from somatin.errors import InputError
from somatin.formats.counts.panel import POSITION, ROW, Panel, position_ids, write_panel
from somatin.formats.output import Outputs
from somatin.genome import Floats, Spans
from somatin.pileup import control_model as model
from somatin.pileup.engine import Engine
from somatin.pileup.inputs import open_inputs
from somatin.pileup.notices import warn
from somatin.pileup.options import MIN_BASE_QUALITY, MIN_MAPPING_QUALITY, Limits
from somatin.pileup.plan import plan_tasks

log = logging.getLogger(__name__)

_ERROR_RATE, _SIGNIFICANCE = 1e-3, 0.02  # an artifact that all controls share need not stand out in any one of them
_BATCH = 200_000  # sites times controls


@dataclass(frozen=True)
class PanelResult:
    panel: Path
    sexes: Mapping[str, str | None]


def build_panel(
    reads: Sequence[Path],
    *,
    fasta: Path,
    prefix: str | Path,
    indexes: Sequence[Path | None] | None = None,
    intervals: Path | None = None,
    population: Sequence[Path] = (),
    threads: int = 1,
    min_base_quality: int = MIN_BASE_QUALITY,
    min_mapping_quality: int = MIN_MAPPING_QUALITY,
    count_duplicates: bool = False,
    progress: Callable[[float], None] | None = None,
) -> PanelResult:
    """Write `P.panel.npz` from samples of other people, sequenced and aligned as the patients will be.

    Normals serve best. If they are tumors, a hotspot that they share is not taken for an artifact.

    With `population`, a known SNP needs more evidence than another position before it is marked as badly mapped.
    """
    limits = Limits(
        min_base_quality,
        min_mapping_quality,
        error_rate=_ERROR_RATE,
        significance=_SIGNIFICANCE,
        count_duplicates=count_duplicates,
    )
    depths, raw_depths, evidence = [], [], []
    with (
        open_inputs(reads, fasta=fasta, indexes=indexes, intervals=intervals, population=population) as inputs,
        Outputs(prefix) as outputs,
    ):
        warn(inputs.notices)
        contigs = tuple(inputs.fasta.lengths)
        engine = Engine(inputs, limits, forced={}, common_frequency=1)
        with closing(engine.run(plan_tasks(inputs, {}, None, threads), threads, progress)) as results:
            for counted in results:
                depths.append(counted.depth)
                raw_depths.append(counted.raw_depth.sum(axis=1))
                step = _BATCH // len(reads) + 1
                for start in range(0, len(counted.sites), step):
                    evidence.append(_weigh(counted.sites.take(slice(start, start + step)), contigs))
        depth = _concatenate(depths, contigs)
        for sample, column in zip(inputs.samples, depth.depth.T, strict=True):
            if not column.any():
                raise InputError("has no usable read in the targets. Leave this control out", sample.file.path)
        sexes = model.infer_control_sexes(depth)
        rows, positions, at_hotspots = _summarise(
            depth, np.concatenate(raw_depths), np.concatenate([np.empty(0, _EVIDENCE), *evidence])
        )
        rows["depth"] = model.mean_control_depth(depth, sexes, inputs.fasta.lengths)
        controls = dict(zip(inputs.names, sexes, strict=True))
        panel = Panel(inputs.layout.fingerprint(), contigs, controls, rows, positions, at_hotspots)
        write_panel(outputs.path("panel.npz"), panel, asdict(limits))
    described = ", ".join(f"{name} ({sex or 'sex unknown'})" for name, sex in controls.items())
    log.info(
        "Controls: %s. %s positions are badly mapped", described, f"{(positions['position_quality'] < 10).sum():,}"
    )
    return PanelResult(outputs.final("panel.npz"), controls)


_EVIDENCE = np.dtype([*POSITION.descr, ("log_ratio", "<f4"), ("hotspot_log_ratio", "<f4")])


def _weigh(sites: Sites, contigs: tuple[str, ...]) -> NDArray[Any]:
    assert sites.quality is not None
    passing = sites.quality.depth
    least = np.minimum(np.minimum(sites.ref_count, sites.alt_count), passing - sites.ref_count - sites.alt_count)
    found = np.zeros(len(sites), _EVIDENCE)
    found["id"] = position_ids(sites.loci, contigs)
    found["passing_share"] = passing.sum(axis=1) / sites.quality.raw_depth.sum(axis=1)
    found["two_allele_share"] = 1 - least.sum(axis=1) / passing.sum(axis=1)
    found["log_ratio"], found["hotspot_log_ratio"] = model.evidence_of_bad_mapping(sites)
    return found


def _concatenate(parts: Sequence[Depth], contigs: tuple[str, ...]) -> Depth:
    number = {name: index for index, name in enumerate(contigs)}
    contig = np.concatenate([np.full(len(part.spans), number[part.spans.contigs[0]]) for part in parts])
    start, end = (np.concatenate([getattr(part.spans, name) for part in parts]) for name in ("start", "end"))
    return Depth(Spans(contigs, contig, start, end), parts[0].samples, np.concatenate([part.depth for part in parts]))


def _summarise(depth: Depth, raw_depth: Floats, evidence: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], Floats]:
    """The panel's rows, the positions that differ from their row, and those positions' quality as hotspots."""
    spans = depth.spans
    evidence = evidence[np.lexsort((-evidence["log_ratio"], evidence["id"]))]
    evidence = evidence[np.unique(evidence["id"], return_index=True)[1]]  # the worst allele speaks for a position
    row = np.searchsorted(spans.linear(spans.start, spans.contigs), evidence["id"] // 2) - 1
    well_mapped = np.divide(depth.depth.sum(axis=1), raw_depth, out=np.full(len(spans), np.nan), where=raw_depth > 0)
    prior = model.prior_of_bad_mapping(well_mapped)
    chance = model.posterior(prior[row], evidence["log_ratio"])
    # One bad position says nothing of the rest of its target, and may be a mutation that the controls share.
    excess, worst = np.bincount(row, np.maximum(chance - prior[row], 0), minlength=len(spans)), np.zeros(len(spans))
    np.maximum.at(worst, row, chance - prior[row])
    # Rows know only mapping quality. The share of bases that also pass on their own quality is taken from the sites.
    good_bases = min(float(np.median(evidence["passing_share"] / well_mapped[row])), 1) if len(row) else 1

    rows = np.zeros(len(spans), ROW)
    rows["contig"], rows["start"], rows["end"] = spans.contig, spans.start, spans.end
    rows["passing_share"] = well_mapped * good_bases
    rows["position_quality"] = model.phred(prior)
    rows["target_quality"] = model.phred(np.minimum(prior + (excess - worst) / (spans.end - spans.start), 1))
    evidence["position_quality"] = model.phred(chance)
    differs = (chance > 2 * prior[row]) | (evidence["two_allele_share"] < 0.98)
    differs |= np.abs(evidence["passing_share"] - rows["passing_share"][row]) > 0.1
    at_hotspots = model.phred(model.posterior(prior[row], evidence["hotspot_log_ratio"]))
    return rows, evidence[differs][list(POSITION.names or ())].astype(POSITION), at_hotspots[differs].astype("<f4")
