"""Small patients whose every notable site is stated, among drawn SNPs and artifacts. Samples are T and N."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from somatin.data import Calls, Depth, Sites
from somatin.genome import Loci, Spans, encode_contigs
from somatin.joint import call_patient
from somatin.tin import CallSet, Pair, analyse_pair


@dataclass(frozen=True)
class Site:
    name: str
    tumor: float  # allele fraction among the patient's own DNA
    normal: float
    hotspot: float = 0
    pop_af: float = 0
    alleles: tuple[str, str] = ("C", "A")
    chrom: str | None = None
    donor_dose: float = 0  # beyond what `pop_af` draws


def clonal(n, purity, tin, name="clonal", **fields):
    return [Site(name, purity / 2, tin * purity / 2, **fields)] * n


@dataclass(frozen=True)
class Panel:
    sites: Sites
    depth: Depth
    name: np.ndarray

    def fit(self, normal="N"):
        return call_patient(self.sites, self.depth, normal=normal)

    def from_sites(self):
        return analyse_pair(Pair("T", "N", sites=self.sites))

    def from_calls(self, *, judge_tumor=False):
        """As a caller that trusts the normal would have written it. Returns the analysis and each row's name."""
        rows = self.sites.alt_count[:, 0] >= np.maximum(5, 0.004 * self.sites.ref_count[:, 0])
        sites = self.sites.take(rows)
        passed, none = sites.alt_count[:, 1] < 2 + 0.002 * sites.ref_count[:, 1], np.zeros(len(sites), dtype=bool)
        counts = sites.ref_count[:, 0], sites.alt_count[:, 0], sites.ref_count[:, 1], sites.alt_count[:, 1]
        flags = passed, ~passed, none | judge_tumor, sites.pop_af, none
        calls = Calls(sites.loci, np.arange(len(sites)), *counts, *flags, "Test", "T", "N")
        return analyse_pair(Pair("T", "N", (CallSet(calls, None, sites.hotspot_count),))), self.name[rows]


def make_panel(
    notable,
    *,
    seed,
    depth=1000,
    n_snps=220,
    n_artifacts=8,
    error=3e-4,
    donor=0.0,
    population=True,
    loh=None,
):
    """`loh` is the purity of T and of N, for a copy-neutral loss of chromosome 9."""
    rng = np.random.default_rng(seed)
    frequency = rng.uniform(0.05, 0.7, n_snps)
    level = rng.lognormal(np.log(0.025), 0.4, n_artifacts)[:, None] * rng.lognormal(0, 0.15, (n_artifacts, 2))
    drawn = [
        Site("snp", dose, dose, pop_af=af) for af, dose in zip(frequency, rng.binomial(2, frequency) / 2, strict=True)
    ]
    rows = [*notable, *drawn, *(Site("artifact", *pair) for pair in level), *[Site("private", 0.5, 0.5)] * 3]
    n, name = len(rows), np.array([row.name for row in rows], dtype=object)
    chrom = np.array(
        [
            row.chrom
            or f"chr{rng.choice(np.delete(np.arange(1, 23), 8)) if row.name != 'snp' else rng.integers(1, 23)}"
            for row in rows
        ]
    )
    fraction, pop_af = np.array([(row.tumor, row.normal) for row in rows]), np.array([row.pop_af for row in rows])
    if loh is not None:
        lost = (chrom == "chr9") & (fraction[:, 0] == 0.5)
        fraction[lost] += rng.choice([-0.5, 0.5], (lost.sum(), 1)) * np.array(loh)
    theirs = rng.binomial(2, pop_af) / 2 + [row.donor_dose for row in rows]
    name[(fraction[:, 0] == 0) & (theirs * donor > 0)] = "donor"
    fraction[:, 0] += donor * (theirs - fraction[:, 0])
    fraction = expit(logit(fraction) + rng.normal(-0.04, 0.07, (n, 1)) + rng.normal(0, 0.03, (n, 2)))
    reads = rng.poisson(depth * rng.lognormal(0, 0.15, (n, 1)), (n, 2))
    alt = rng.binomial(reads, fraction + error * (1 - 2 * fraction))
    alleles = np.array([row.alleles for row in rows], dtype=object)
    loci = Loci(*encode_contigs(chrom.tolist()), rng.integers(1, 10**8, n), alleles[:, 0], alleles[:, 1])
    hotspot, order = np.array([row.hotspot for row in rows], dtype=float), np.lexsort((loci.pos, loci.contig))
    order = order[(alt[order].max(axis=1) >= 3) | population]
    sites = Sites(loci, ("T", "N"), reads - alt, alt, pop_af * population, hotspot, population).take(order)
    targets = Spans(sites.loci.contigs, sites.loci.contig, sites.loci.pos - 1, sites.loci.pos + 150)
    coverage = Depth(targets, sites.samples, depth * rng.lognormal(0, 0.05, (len(order), 2)))
    return Panel(sites, coverage, name[order])


def without_population(panel, rows):
    return replace(panel, sites=replace(panel.sites, pop_af=np.where(rows, 0, panel.sites.pop_af)))
