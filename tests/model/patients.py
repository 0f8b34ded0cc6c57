"""Patients whose sites come in named groups, each with its true VAFs."""

import numpy as np

from somatin.data import Depth, Sites
from somatin.genome import Loci, Spans
from somatin.joint import call_patient

N_CONTIGS = 12


class Patient:
    """Sites by name, each group with its true VAFs, on chromosomes that are 1+1 unless `copies` says otherwise."""

    def __init__(self, seed, purity, depth, copies=None, *, error=3e-4):
        self.rng, self.purity, self.depth, self.error = np.random.default_rng(seed), np.array(purity), depth, error
        alleles = np.array([(copies or {}).get(contig, (1, 1)) for contig in range(N_CONTIGS)])
        self.dosage, self.groups = alleles[:, :, None] * self.purity + 1 - self.purity, []
        self.total = self.dosage.sum(axis=1)

    def add(self, name, n, vaf, *, contig=None, pop_af=0.0, hotspot=0.0, depth=1.0):
        """`vaf` may be a function of each site's chromosome."""
        contig = self.rng.integers(N_CONTIGS, size=n) if contig is None else np.full(n, contig)
        vaf = np.broadcast_to(vaf(contig) if callable(vaf) else vaf, (n, len(self.purity)))
        odds = np.exp(self.rng.normal(-0.05, 0.08, (n, 1)))
        vaf = vaf * odds / (vaf * odds + 1 - vaf)
        reads = self.rng.poisson(depth * np.array(self.depth) * self.total[contig] / 2)
        alt = self.rng.binomial(reads, vaf + self.error * (1 - 2 * vaf))
        columns = (np.full(n, name, dtype=object), contig, reads - alt, alt, np.full(n, pop_af), np.full(n, hotspot))
        self.groups.append(columns)
        return self

    def hets(self, name, n, **fields):
        return self.add(name, n, lambda at: self.dosage[at, self.rng.integers(2, size=n)] / self.total[at], **fields)

    def mutations(self, name, n, ccf=1.0, copies=1, **fields):
        return self.add(name, n, lambda at: copies * np.array(ccf) * self.purity / self.total[at], **fields)

    def inherited(self, n_snps=1500, n_private=45):
        self.hets("snp", n_snps, pop_af=0.3).add("snp", n_snps // 2, 1.0, pop_af=0.6)
        return self.hets("private", n_private)

    def tables(self):
        name, contig, ref, alt, pop_af, hotspot = map(np.concatenate, zip(*self.groups, strict=True))
        pos, contigs = self.rng.integers(1, 10**8, len(name)), tuple(map(str, range(1, N_CONTIGS + 1)))
        loci = Loci(contigs, contig, pos, *(np.full(len(name), base, dtype=object) for base in "CT"))
        samples, order = tuple("TNPQ"[: len(self.purity)]), np.lexsort((pos, contig))
        self.name = name[order]
        targets, start = np.repeat(np.arange(N_CONTIGS), 100), np.tile(np.arange(100) * 10**6, N_CONTIGS)
        depth = self.depth * self.total[targets] / 2 * self.rng.lognormal(0, 0.08, (len(targets), len(samples)))
        sites = Sites(loci, samples, ref, alt, pop_af, hotspot, bool(pop_af.any())).take(order)
        return sites, Depth(Spans(contigs, targets, start, start + 2000), samples, depth)

    def call(self, **options):
        return call_patient(*self.tables(), **options)

    def share(self, calls, name, *filters):
        return np.isin(calls.filters[self.name == name], filters).mean()


def codes(found):
    return [notice.code for notice in found]


def purities(calls):
    return [sample.purity for sample in calls.samples]
