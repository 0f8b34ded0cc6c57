"""Sequenced fragments of one contig of one sample: where they lie, what they carry, and how they were read."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.random import Generator

from somatin.genome import Bools, Ints, Rows
from somatin.simulate.conditions import Conditions
from somatin.simulate.layout import BASES, Bases
from somatin.simulate.patient import Patient
from somatin.simulate.variants import Kind, Variants

_LONGEST_FRAGMENT = 600
_INDEL_ROOM = 40  # spare reference bases on each side of a read, to refill it after a deletion
_BATCH = 20_000


@dataclass(frozen=True)
class Fragments(Rows):
    start: Ints
    end: Ints
    parent: Ints  # which parental chromosome
    f1r2: Bools


@dataclass(frozen=True)
class Edits(Rows):
    """Differences of fragments from the reference."""

    fragment: Ints
    offset: Ints  # on the contig, from 0
    base: Bases  # 0 for an indel
    variant: Ints  # -1 for damage
    poor: Bools  # read with a low base quality


@dataclass(frozen=True)
class Mates:
    """The left or the right reads of a batch of fragments, on the forward strand."""

    start: Ints
    cigar: list[str]
    sequence: list[str]
    quality: list[str]


def _expand(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every (row, i) with first[row] <= i < last[row]."""
    counts = last - first
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, first[rows] + np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _draw_fragments(rng: Generator, patient: Patient, sample: int, rows: Ints, read_length: int) -> Fragments:
    targets, tumor = patient.layout.genome.targets.take(rows), patient.truth.tumor
    mean_length = 2 * read_length + 20
    # Fragments start anywhere that lets them touch their target, but no further away than the one before it.
    reach = np.minimum(mean_length, np.diff(targets.start, prepend=-mean_length) - (targets.end - targets.start))
    width = targets.end - targets.start + reach
    counts = rng.poisson(patient.truth.expected_depth[rows, sample] * width / (2 * read_length))
    target = np.repeat(np.arange(len(rows)), counts)
    start = targets.start[target] - reach[target] + rng.integers(width[target])
    length = np.clip(rng.normal(mean_length, 0.25 * mean_length, len(start)), read_length, _LONGEST_FRAGMENT)
    dosage = tumor.dosage[tumor.segments.locate(targets), sample][target]
    parent = (rng.random(len(start)) * dosage.sum(axis=1) >= dosage[:, 0]).astype(int)
    return Fragments(start, start + length.astype(int), parent, rng.random(len(start)) < 0.5)


def _inherit(
    rng: Generator, fragments: Fragments, variants: Variants, sample: int, noise: Conditions
) -> tuple[Edits, Bools]:
    """The variants that each fragment carries, and which fragments survive the capture's allele bias."""
    offset = variants.loci.pos - 1
    fragment, variant = _expand(np.searchsorted(offset, fragments.start), np.searchsorted(offset, fragments.end))
    carried = rng.random(len(variant)) < variants.carriers[variant, sample, fragments.parent[fragment]]
    against = np.where(carried, -1, 1) * variants.bias[variant]
    polymorphic = np.isin(variants.kind[variant], (Kind.GERMLINE_HET, Kind.SOMATIC))
    lost = polymorphic & (rng.random(len(variant)) > np.exp(-against))
    survives = np.bincount(fragment[lost], minlength=len(fragments.start)) == 0

    # A flawed artifact lies on one strand only, or has poor base qualities. The others look like any mutation.
    style = np.where((variants.kind == Kind.ARTIFACT) & noise.flawed(variants.loci.pos), offset % 2, -1)[variant]
    carried &= (style != 0) | (offset[variant] < (fragments.start + fragments.end)[fragment] // 2)
    base = np.where(variants.loci.is_indel, 0, [ord(alt[0]) for alt in variants.loci.alt]).astype(np.uint8)
    return Edits(fragment, offset[variant], base[variant], variant, style == 1).take(carried), survives


def _deaminate(rng: Generator, fragments: Fragments, reference: Bases, rate: float) -> Edits:
    """C to T on the strand that was copied, so on one read orientation only; far more often at CpG."""
    highest = 8
    fragment = np.repeat(
        np.arange(len(fragments.start)), rng.poisson(highest * rate * (fragments.end - fragments.start))
    )
    offset, forward = rng.integers(fragments.start[fragment], fragments.end[fragment]), fragments.f1r2[fragment]
    cytosine = reference[offset] == np.where(forward, ord("C"), ord("G"))
    cpg = reference[offset + np.where(forward, 1, -1)] == np.where(forward, ord("G"), ord("C"))
    damaged = cytosine & (cpg | (rng.random(len(offset)) < 0.5 / highest))
    base = np.where(forward, ord("T"), ord("A")).astype(np.uint8)
    return Edits(fragment, offset, base, np.full(len(base), -1), np.zeros(len(base), bool)).take(damaged)


@lru_cache(maxsize=2)
def _quality_profiles(read_length: int) -> Bases:
    """Phred scores of many reads, in sequencing order: binned, falling towards the end, and some reads poor."""
    rng = np.random.default_rng(0)
    trouble = rng.lognormal(-3.1, 0.9, (4096, 1)) * np.linspace(0.6, 2.2, read_length)
    draw = rng.random(trouble.shape)
    return np.select([draw < 0.3 * trouble, draw < trouble], [11, 25], 37).astype(np.uint8)


def _splice(window: str, indels: list[tuple[int, str, str]], length: int, from_right: bool) -> tuple[int, str, str]:
    """Put indels (anchor, ref, alt) into a padded read. Returns how far its start moved, its CIGAR and its bases."""
    bases: list[str] = list(window)
    places = list(range(len(window)))  # -1 for an inserted base
    for anchor, ref, alt in sorted(indels, reverse=True):
        bases[anchor + 1 : anchor + len(ref)] = alt[1:]
        places[anchor + 1 : anchor + len(ref)] = [-1] * (len(alt) - 1)
    if from_right:
        last = max(index for index, place in enumerate(places) if 0 <= place < _INDEL_ROOM + length)
        first = max(0, last + 1 - length)
    else:
        first = next(index for index, place in enumerate(places) if place >= _INDEL_ROOM)
    places = places[first : first + length]
    aligned = [index for index, place in enumerate(places) if place >= 0]
    steps, previous = "S" * aligned[0], places[aligned[0]] - 1
    for place in places[aligned[0] : aligned[-1] + 1]:
        steps += "I" if place < 0 else "D" * (place - previous - 1) + "M"
        previous = max(previous, place)
    steps += "S" * (len(places) - 1 - aligned[-1])
    cigar = "".join(f"{len(list(run))}{kind}" for kind, run in groupby(steps))
    return places[aligned[0]] - _INDEL_ROOM, cigar, "".join(bases[first : first + length])


def _strings(rows: Bases) -> list[str]:
    text, width = rows.tobytes().decode(), rows.shape[1]
    return [text[start : start + width] for start in range(0, len(text), width)]


def _read(
    rng: Generator, start: Ints, reference: Bases, edits: Edits, variants: Variants, length: int, from_right: bool
) -> Mates:
    width = length + 2 * _INDEL_ROOM
    window = np.lib.stride_tricks.sliding_window_view(reference, width)[start - _INDEL_ROOM]
    profiles = _quality_profiles(length)
    quality = profiles[rng.integers(len(profiles), size=len(start)), :: -1 if from_right else 1]
    column = edits.offset - start[edits.fragment] + _INDEL_ROOM
    substituted = (edits.base > 0) & (column >= 0) & (column < width)
    window[edits.fragment[substituted], column[substituted]] = edits.base[substituted]
    inside = (column >= _INDEL_ROOM) & (column < _INDEL_ROOM + length)
    quality[edits.fragment[inside & edits.poor], column[inside & edits.poor] - _INDEL_ROOM] = 18

    bases = window[:, _INDEL_ROOM:-_INDEL_ROOM]
    error_rates = (10 ** (-np.arange(64) / 10)).astype(np.float32)
    wrong = rng.random(quality.shape, dtype=np.float32) < error_rates[quality]
    bases[wrong] = BASES[(np.searchsorted(BASES, bases[wrong]) + rng.integers(1, 4, wrong.sum())) % 4]

    mates = Mates(start.copy(), [f"{length}M"] * len(start), _strings(bases), _strings(quality + 33))
    indels: dict[int, list[tuple[int, str, str]]] = {}
    for row in np.flatnonzero(inside & (edits.base == 0)).tolist():
        alleles = variants.loci.ref[edits.variant[row]], variants.loci.alt[edits.variant[row]]
        indels.setdefault(edits.fragment[row], []).append((column[row], *alleles))
    for row, carried in indels.items():
        shift, mates.cigar[row], spliced = _splice(window[row].tobytes().decode(), carried, length, from_right)
        mates.start[row] += shift
        mates.sequence[row], mates.quality[row] = spliced, mates.quality[row][: len(spliced)]
    return mates


def sequence_contig(
    rng: Generator, patient: Patient, sample: int, name: str, targets: Ints, read_length: int
) -> Iterator[tuple[Fragments, Mates, Mates]]:
    """Batches of fragments from the given targets of a contig, with their left and right reads."""
    assert patient.layout.genome.sequence is not None
    reference, variants = patient.layout.genome.sequence[name], patient.truth.all_variants
    variants = variants.take(variants.loci.on(name) & (variants.kind != Kind.REFERENCE))
    drawn = _draw_fragments(rng, patient, sample, targets, read_length)
    for first in range(0, len(drawn.start), _BATCH):
        fragments = drawn.take(slice(first, first + _BATCH))
        inherited, survives = _inherit(rng, fragments, variants, sample, patient.scenario.noise)
        damage = _deaminate(rng, fragments, reference, patient.scenario.samples[sample].deamination)
        edits = Edits(
            *(np.concatenate(pair) for pair in zip(vars(inherited).values(), vars(damage).values(), strict=True))
        )
        edits = edits.take(survives[edits.fragment])
        edits.fragment[:] = (np.cumsum(survives) - 1)[edits.fragment]
        fragments = fragments.take(survives)
        left = _read(rng, fragments.start, reference, edits, variants, read_length, from_right=False)
        right = _read(rng, fragments.end - read_length, reference, edits, variants, read_length, from_right=True)
        yield fragments, left, right
