"""Each copy-number tool's segment file, as the depth ratio and minor-allele fraction of the DNA as sequenced."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from somatin.errors import InputError
from somatin.formats.tables import Cells
from somatin.genome import Floats

START = ("start", "Start.bp", "startpos", "loc.start")
END = ("end", "End.bp", "endpos", "loc.end")
N_TARGETS = ("n_targets", "n_probes", "probes", "num_probes", "num.mark", "NUM_POINTS_COPY_RATIO", "depthWindowCount")
N_HETS = ("n_hets", "nhet", "NUM_POINTS_ALLELE_FRACTION", "bafCount")

_MAX_LOG2 = 1000


@dataclass(frozen=True)
class Measures:
    copy_ratio: Floats
    minor_fraction: Floats
    purity: float | None = None
    ploidy: float | None = None


@dataclass(frozen=True)
class Tool:
    name: str
    marks: tuple[str | tuple[str, ...], ...]  # the columns that it is known by
    measure: Callable[[Cells, float | None], Measures]  # takes the user's purity
    first_position: int = 1


def _ratio(cells: Cells, *names: str) -> Floats:
    return np.exp2(cells.column(*names).numbers(-_MAX_LOG2, _MAX_LOG2).clip(-30, 30))


def _folded(cells: Cells, *names: str) -> Floats:
    fraction = cells.column(*names).numbers(-1, 2).clip(0, 1)  # fitted values can overshoot
    return np.minimum(fraction, 1 - fraction)


def _plain(log2_ratio: tuple[str, ...], fraction: str) -> Callable[[Cells, float | None], Measures]:
    return lambda cells, purity: Measures(_ratio(cells, *log2_ratio), _folded(cells, fraction), purity)


def _allelic_cap_seg(cells: Cells, purity: float | None) -> Measures:
    return Measures(cells.column("tau").numbers(0) / 2, _folded(cells, "f"), purity)


def _facets(cells: Cells, purity: float | None) -> Measures:
    # mafR estimates the squared log odds of the two alleles, and noise takes it a little below zero.
    log_odds = np.sqrt(cells.column("mafR").numbers().clip(0, 400))
    return Measures(_ratio(cells, "cnlr.median"), 1 / (1 + np.exp(log_odds)), purity)


def _diluted(cells: Cells, total: Floats, minor: Floats, purity: float | None) -> Measures:
    """What tumor-cell copy numbers look like once normal cells are mixed in."""
    if not len(cells):
        return Measures(total, minor, purity)
    if not purity:
        message = "gives copy numbers in tumor cells only. Add the purity that the tool reported, above 0"
        raise InputError(f"{message}, with --purity or in the sample sheet's purity column", cells.table.path)
    length = cells.column(*END).positions() - cells.column(*START).positions() + 1
    known = ~np.isnan(total) & (length > 0)
    ploidy = float(np.average(total[known], weights=length[known])) if known.any() else None
    copies = purity * total + 2 * (1 - purity)
    with np.errstate(invalid="ignore", divide="ignore"):
        fraction = np.minimum((purity * minor + 1 - purity) / copies, 0.5)
        return Measures(copies / (purity * (ploidy or 2) + 2 * (1 - purity)), fraction, purity, ploidy)


def _ascat(cells: Cells, purity: float | None) -> Measures:
    major, minor = (cells.column(name).numbers(0, 10**6) for name in ("nMajor", "nMinor"))
    return _diluted(cells, major + minor, np.minimum(major, minor), purity)


def _purple(cells: Cells, purity: float | None) -> Measures:
    total = cells.column("copyNumber").numbers(-(10**6), 10**6).clip(0)
    minor = cells.column("minorAlleleCopyNumber", "minorAllelePloidy").numbers(-(10**6), 10**6).clip(0)
    return _diluted(cells, total, minor, purity or _purple_purity(cells, total, minor))


def _purple_purity(cells: Cells, total: Floats, minor: Floats) -> float | None:
    """PURPLE made its copy numbers from the observed allele fraction and its purity, so that can be solved for."""
    observed = _folded(cells, "observedBAF")
    # Near balance the observed fraction is biased by folding, and PURPLE corrects it.
    clear = (observed < 0.35) & (cells.column("bafCount").counts() >= 50) & (minor < 0.4 * total)
    if clear.sum() < 3:
        return None
    observed, total, minor = observed[clear], total[clear], minor[clear]
    with np.errstate(divide="ignore"):
        purity = float(np.median((1 - 2 * observed) / (1 - 2 * observed + observed * total - minor)))
    return min(purity, 1.0) if 0 < purity < 1.05 else None


_GATK_RATIO = ("LOG2_COPY_RATIO_POSTERIOR_50", "MEAN_LOG2_COPY_RATIO")
_IGV_RATIO = ("seg.mean", "Segment_Mean")

OWN = Tool("somatin", (("log2_ratio", "minor_fraction"),), _plain(("log2_ratio",), "minor_fraction"))
TOOLS = (
    OWN,
    Tool("AllelicCapSeg", ("f", "tau"), _allelic_cap_seg),
    Tool("GATK", (_GATK_RATIO,), _plain(_GATK_RATIO, "MINOR_ALLELE_FRACTION_POSTERIOR_50")),
    Tool("ASCAT", ("nMajor", "nMinor"), _ascat),
    Tool("FACETS", ("cnlr.median", "mafR"), _facets),
    Tool("PURPLE", ("copyNumber", ("minorAlleleCopyNumber", "minorAllelePloidy")), _purple),
    Tool("CNVkit", ("log2",), _plain(("log2",), "baf"), first_position=0),
    Tool("SEG", (_IGV_RATIO,), _plain(_IGV_RATIO, "minor_fraction")),
)
