"""A second, small simulator of pairs. It shares no code with somatin.simulate, and each kind of noise has a knob."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from somatin.data import Calls, Segments, Sites
from somatin.genome import Loci, Spans
from somatin.tin import CallSet, Pair

LENGTH = 50_000_000
COPIES = ((1, 1), (1, 0), (1, 1), (2, 0), (1, 1), (2, 1), (1, 0), (1, 1), (3, 1), (1, 1))


@dataclass(frozen=True)
class Made:
    pair: Pair
    kind: np.ndarray  # of each call: somatic, germline, artifact or own

    @property
    def calls(self):
        return self.pair.call_sets[0].calls

    def with_calls(self, rows=slice(None), *, pop_af=None, hotspot=None, **changes):
        calls = replace(self.calls, **changes).take(rows)
        return Made(replace(self.pair, call_sets=(CallSet(calls, pop_af, hotspot),)), self.kind[rows])


def make_pair(
    tin,
    *,
    seed=0,
    copies=COPIES,
    purity=0.7,
    depths=(120, 60),
    n_hets=400,
    n_somatic=150,
    n_germline=150,
    n_artifacts=30,
    n_own=0,
    reference_bias=-0.1,
    shared_bias=0.18,
    skewed_share=0.04,
    concentration=2000,
    error=5e-4,
    own_imbalance=None,
):
    """One chromosome for each entry of `copies`. `tin` may have a value for each, as may `own_imbalance`."""
    rng, n = np.random.default_rng(seed), len(copies)
    dosage = purity * np.array(copies) + (1 - purity)
    total = dosage.sum(axis=1)
    ratio, tin = total / total.mean(), np.broadcast_to(tin, n)
    normal_ratio = tin * ratio + 1 - tin
    share = tin * ratio / normal_ratio
    contigs = tuple(f"chr{index + 1}" for index in range(n))

    def loci(contig):
        pos = rng.integers(1, LENGTH, len(contig))
        return Loci(contigs, contig, pos, np.full(len(pos), "A", dtype=object), np.full(len(pos), "C", dtype=object))

    def reads(contig, tumor, normal, bias):
        fraction = expit(logit(np.column_stack([tumor, normal])) + bias[:, None]).clip(1e-9, 1 - 1e-9)
        fraction = rng.beta(concentration * fraction, concentration * (1 - fraction)) * (1 - 2 * error) + error
        depth = np.column_stack([ratio, normal_ratio])[contig] * depths * rng.lognormal(0, 0.3, (len(contig), 1))
        depth = rng.poisson(depth)
        alt = rng.binomial(depth, fraction)
        return depth - alt, alt

    def germline(contig):
        phase = rng.integers(2, size=len(contig))
        tumor = dosage[contig, phase] / total[contig]
        own = 0.5 + (1 - 2 * phase) * np.broadcast_to(own_imbalance or 0, n)[contig]
        skew = (rng.random(len(contig)) < skewed_share) * rng.exponential(0.8, len(contig))
        bias = rng.normal(reference_bias, shared_bias, len(contig)) - skew
        return reads(contig, tumor, share[contig] * tumor + (1 - share[contig]) * own, bias)

    def somatic(contig):
        tumor = purity * np.where(rng.random(len(contig)) < 0.75, 1, rng.uniform(0.2, 0.8, len(contig))) / total[contig]
        return reads(contig, tumor, share[contig] * tumor, np.full(len(contig), reference_bias))

    def artifact(contig):
        level = rng.uniform(0.02, 0.12, len(contig))
        return reads(contig, level, level, np.zeros(len(contig)))

    def own(contig):
        return reads(contig, np.full(len(contig), 0.05), np.full(len(contig), 0.25), np.zeros(len(contig)))

    contig = np.repeat(np.arange(n), n_hets)
    places = loci(contig)
    places = places.take(np.lexsort([places.pos, contig]))
    hets = Sites(places, ("T", "N"), *germline(contig), np.zeros(len(contig)), np.zeros(len(contig)), False)
    spans = Spans(contigs, np.arange(n), np.zeros(n, dtype=int), np.full(n, LENGTH))
    minor = dosage.min(axis=1) / total
    segments = Segments(spans, ("T",), ratio[:, None], minor[:, None], np.full(n, 5000), np.full(n, n_hets), "test")

    classes = {somatic: n_somatic, germline: n_germline, artifact: n_artifacts, own: n_own}
    where = {draw: rng.integers(n, size=count) for draw, count in classes.items()}
    ref, alt = (np.vstack(part) for part in zip(*(draw(contig) for draw, contig in where.items()), strict=True))
    kind = np.repeat([draw.__name__ for draw in classes], list(classes.values()))
    passed, none = (alt[:, 1] < 2) & (ref[:, 1] >= 8), np.zeros(len(kind), dtype=bool)
    counts = ref[:, 0], alt[:, 0], ref[:, 1], alt[:, 1]
    places = loci(np.concatenate(list(where.values())))
    unknown = np.full(len(kind), np.nan)
    calls = Calls(places, np.arange(len(kind)), *counts, passed, ~passed, none, unknown, none, "Test", "T", "N")
    made = Made(Pair("T", "N", (CallSet(calls),), hets=hets, segments=segments), kind)
    return made.with_calls(alt[:, 0] >= 4)
