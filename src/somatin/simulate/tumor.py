"""A tumor's clones and allele-specific copy number, and how much of each a sample holds."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from somatin.genome import Floats, Ints, Spans
from somatin.simulate.layout import Genome
from somatin.simulate.scenario import Scenario

# Copies of the two parental chromosomes, with each state's weight.
_CHANGES = {(1, 0): 36, (2, 1): 30, (2, 0): 14, (3, 1): 8, (2, 2): 5, (3, 0): 4, (5, 1): 2, (7, 2): 1}
_CHANGES_AFTER_DOUBLING = {(2, 1): 36, (2, 0): 26, (3, 2): 12, (1, 1): 6, (3, 1): 6, (4, 2): 6, (3, 0): 5, (1, 0): 3}


@dataclass(frozen=True)
class Tumor:
    """Clone 0 is the trunk. A segment has `copies` in its clone's cells and `trunk_copies` in other tumor cells."""

    segments: Spans
    n_targets: Ints
    normal_copies: Ints  # [segments, 2], by parental chromosome
    trunk_copies: Ints
    copies: Ints
    clone: Ints  # [segments]
    n_clonal: int  # clones in every cell of a tumor sample: 2 where a precursor holds only some of the trunk
    fractions: Floats  # [clones, samples]: share of all cells

    @property
    def purity(self) -> Floats:
        return self.fractions[0]

    @property
    def dosage(self) -> Floats:
        """[segments, samples, 2]: copies of each parental chromosome in the average cell."""
        changed, purity = self.fractions[self.clone][:, :, None], self.purity[None, :, None]
        unchanged = (1 - purity) * self.normal_copies[:, None] + (purity - changed) * self.trunk_copies[:, None]
        return unchanged + changed * self.copies[:, None]

    @property
    def sample_ploidy(self) -> Floats:
        """Mean autosomal copy number of each sample, normal cells included."""
        return np.average(self.dosage.sum(axis=2), axis=0, weights=self.n_targets * self.segments.autosomal)

    @property
    def ploidy(self) -> Floats:
        """The same for its tumor cells alone; NaN where there are none."""
        return 2 + (self.sample_ploidy - 2) / np.where(self.purity > 0, self.purity, np.nan)

    @property
    def copy_ratio(self) -> Floats:
        return self.dosage.sum(axis=2) / self.sample_ploidy

    @property
    def minor_fraction(self) -> Floats:
        return self.dosage.min(axis=2) / np.maximum(self.dosage.sum(axis=2), 1e-9)


def _cut_segments(rng: Generator, genome: Genome, scenario: Scenario) -> tuple[Spans, Ints]:
    targets = genome.targets
    contig, start, end, n_targets = [], [], [], []
    for name, rows in targets.by_contig():
        cuts = rng.integers(len(rows), size=rng.poisson(scenario.breakpoints_per_contig))
        focal = cuts[rng.random(len(cuts)) < 0.25]  # some changes span only a few dozen targets
        cuts = np.unique(np.concatenate([cuts, focal + rng.integers(10, 80, len(focal))]))
        cuts = cuts[(cuts > 0) & (cuts < len(rows))]
        edges = [0, *((targets.end[rows[cuts - 1]] + targets.start[rows[cuts]]) // 2), genome.contig_lengths[name]]
        contig += [targets.contig[rows[0]]] * (len(cuts) + 1)
        start += edges[:-1]
        end += edges[1:]
        n_targets += list(np.diff([0, *cuts, len(rows)]))
    return Spans(targets.contigs, np.array(contig), np.array(start), np.array(end)), np.array(n_targets)


def _cell_fractions(rng: Generator, scenario: Scenario, n_clonal: int) -> Floats:
    """[clones, samples], as shares of tumor cells. Each subclone is the child of the one before, or of the trunk."""
    n_samples = len(scenario.samples)
    shares = [np.ones(n_samples)] * n_clonal
    room = np.ones(n_samples)  # trunk cells that belong to no subclone yet
    for number in range(scenario.n_subclones):
        part = rng.uniform(0.2, 0.7, n_samples)
        part[1:] *= rng.random(n_samples - 1) > 0.2  # absent from some samples
        if number and rng.random() < 0.5:
            shares.append(shares[-1] * part)
        else:
            shares.append(room * part)
            room = room - shares[-1]
    return np.array(shares)


def draw_clones(rng: Generator, n: int, n_clonal: int, n_subclones: int, subclonal_share: float) -> Ints:
    """The clone of each of `n` events."""
    subclonal = (rng.random(n) < subclonal_share) & (n_subclones > 0)
    return np.where(subclonal, n_clonal + rng.integers(max(1, n_subclones), size=n), rng.integers(n_clonal, size=n))


def _contaminate(tumor: Tumor, scenario: Scenario, source: int) -> None:
    """Fill in the fractions of samples that are given as a mixture with another sample's DNA."""
    purity, dna_per_cell = tumor.purity[source], tumor.sample_ploidy[source]
    for index, sample in enumerate(scenario.samples):
        if sample.tin is not None:
            cells = sample.tin / dna_per_cell
            all_cells = cells + (1 - sample.tin) / 2
            tumor.fractions[:, index] = tumor.fractions[:, source] * cells / all_cells
            tumor.fractions[0, index] += purity * sample.precursor_tin / dna_per_cell / all_cells
            tumor.fractions[tumor.n_clonal :, index] *= scenario.subclone_in_normal


def grow_tumor(rng: Generator, genome: Genome, scenario: Scenario) -> Tumor:
    segments, n_targets = _cut_segments(rng, genome, scenario)
    n = len(segments)
    normal = np.ones((n, 2), dtype=int)
    normal[segments.on("Y")] = (0, 1) if scenario.sex == "XY" else (0, 0)
    normal[segments.on("X")] = (1, 0) if scenario.sex == "XY" else (1, 1)
    trunk = normal * (2 if scenario.genome_doubled else 1)

    changes = _CHANGES_AFTER_DOUBLING if scenario.genome_doubled else _CHANGES
    weights = np.array(list(changes.values()))
    states = rng.permuted(np.array(list(changes))[rng.choice(len(changes), n, p=weights / weights.sum())], axis=1)
    altered = (rng.random(n) < scenario.altered_share) & (normal.min(axis=1) > 0)
    n_clonal = 2 if any(sample.precursor_tin for sample in scenario.samples) else 1
    clone = altered * draw_clones(rng, n, n_clonal, scenario.n_subclones, scenario.subclonal_share / 2)

    shares = _cell_fractions(rng, scenario, n_clonal)
    source = next((index for index, sample in enumerate(scenario.samples) if not sample.is_normal), 0)
    shares[:, [0, source]] = shares[:, [source, 0]]  # every subclone is present in the first tumor sample
    fractions = shares * [sample.purity for sample in scenario.samples]
    copies = np.where(altered[:, None], states, trunk)
    for row in np.argsort(-n_targets * segments.autosomal, kind="stable")[: scenario.n_neutral_losses]:
        copies[row], clone[row] = (2, 0), 0
    tumor = Tumor(segments, n_targets, normal, trunk, copies, clone, n_clonal, fractions)
    _contaminate(tumor, scenario, source)
    return tumor
