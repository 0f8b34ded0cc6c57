"""The slow, obvious pileup that the compiled one is tested against: every read at every position.

It knows nothing of clips or of alleles of 20 bases and more, which are tested on reads whose truth is known.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import takewhile

import pysam

from somatin.pileup.forced import normalise
from tests.pileup.builders import shared_start

DELETED = "deleted"


@dataclass
class Event:
    """Differences of a read that touch. The next joins if it starts by `touches`, and none does if that is None."""

    start: int
    end: int
    first: int
    last: int
    touches: int | None
    quality: int = 255
    has_gap: bool = False
    parts: int = 1


class Alignment:
    def __init__(self, record, number, reference, limits):
        self.record, self.number = record, number
        clips = takewhile(lambda part: part[0] in (4, 5), record.cigartuples[:: -1 if record.is_reverse else 1])
        clipped = sum(size for _, size in clips)
        start = record.reference_end + clipped if record.is_reverse else record.reference_start - clipped
        self.unclipped_start = start, record.is_reverse
        self.well_mapped = record.mapping_quality >= limits.min_mapping_quality
        self.offsets, self.gaps = {}, []
        offset, pos = 0, record.reference_start
        for kind, size in record.cigartuples:
            kind = "MIDNSHP=X"[kind]
            if kind in "M=X":
                self.offsets |= {pos + step: offset + step for step in range(size)}
            elif kind in "ID":
                self.gaps.append((kind, pos, offset, size))
            offset += size * (kind in "MIS=X")
            pos += size * (kind in "MDN=X")
        bases = list(record.query_sequence)
        self.deleted = {at for kind, pos, _, size in self.gaps if kind == "D" for at in range(pos, pos + size)}
        self.mismatches = {}
        for pos, offset in self.offsets.items():
            expected = reference[pos : pos + 1] or "N"
            bases[offset] = expected if bases[offset] == "=" else bases[offset]
            if "N" not in (expected, bases[offset]) and bases[offset] != expected:
                self.mismatches[pos] = bases[offset]
        self.bases = "".join(bases)
        self.qualities = record.query_qualities or [max(30, limits.min_base_quality)] * len(bases)
        self.first, self.last = min(self.offsets.values(), default=0), max(self.offsets.values(), default=0)
        self.events = self._events(reference + "N" * 100)

    def _events(self, reference):
        parts = []
        for kind, pos, offset, size in self.gaps:
            if self.first < offset <= self.last:
                most = max(size, 3)
                slide = shared_start(self.bases[offset : offset + most], reference[pos : pos + most])
                end, last = pos + size * (kind == "D"), offset + size * (kind == "I")
                parts.append(Event(pos, end, offset, last, end + slide if slide < most else None, has_gap=True))
        for pos in self.mismatches:
            offset = self.offsets[pos]
            parts.append(Event(pos, pos + 1, offset, offset + 1, pos + 1, self.qualities[offset]))
        events = []
        for part in sorted(parts, key=lambda part: (part.first, part.start)):
            last = events[-1] if events else None
            if last and None not in (last.touches, part.touches) and part.start <= last.touches:
                last.end, last.last, last.touches, last.parts = part.end, part.last, part.touches, last.parts + 1
                last.quality, last.has_gap = min(last.quality, part.quality), last.has_gap or part.has_gap
            else:
                events.append(part)
        return events


@dataclass(eq=False)
class Seen:
    read: Alignment
    allele: str | int  # its bases, or its change of length if it is neither of an indel's alleles
    offset: int | None
    quality: int
    passes: bool = False


def samtools_prefers_first(name):
    """The coin that samtools tosses between overlapping mates: khash's X31, then Wang's integer hash."""
    key, mask = 0, 2**32 - 1
    for letter in name.encode():
        key = (31 * key + letter) & mask
    key = (key + ~(key << 15)) & mask
    key ^= key >> 10
    key = (key + (key << 3)) & mask
    key ^= key >> 6
    key = (key + ~(key << 11)) & mask
    return (key ^ key >> 16) & 1


def unlike(one, other):
    return sum(a != b for a, b in zip(one, other, strict=True))


class SlowSample:
    def __init__(self, path, fasta, contig, limits):
        self.fasta, self.contig, self.limits = pysam.FastaFile(str(fasta)), contig, limits
        self.reference = self.fasta.fetch(contig).upper()
        fragments = defaultdict(list)
        with pysam.AlignmentFile(str(path), reference_filename=str(fasta)) as file:
            for number, record in enumerate(file.fetch(contig)):
                if not record.flag & 0x704 and record.query_sequence:
                    name = record.query_name if record.is_paired and not record.is_supplementary else number
                    fragments[name].append(Alignment(record, number, self.reference, limits))
        self.reads = [read for reads in fragments.values() for read in reads if read.offsets]
        self.over = defaultdict(list)  # each position's fragments
        for reads in fragments.values():
            overlap = len(reads) == 2 and reads[1].record.reference_start < reads[0].record.reference_end
            for fragment in [reads] if overlap else [[read] for read in reads]:
                for pos in range(fragment[0].record.reference_start, max(r.record.reference_end for r in fragment)):
                    self.over[pos].append(fragment)

    def coverage(self, pos):
        return sum(any(read.well_mapped and pos in read.offsets for read in reads) for reads in self.over[pos])

    def candidates(self):
        """{(position from 0, REF, ALT)} of the alleles with more reads than errors explain, and of possible indels."""
        support = Counter()
        for pos in list(self.over):
            ref = self.reference[pos : pos + 1]
            for reads in self.over[pos] if ref and ref != "N" else ():
                seen = self._settle([self._see_bases(read, pos, ref) for read in reads])
                if seen and seen.passes and seen.allele not in (ref, "N", DELETED):
                    support[pos, ref, seen.allele] += 1
        shown = {
            (self.spell(read, event), read.record.query_name)
            for read in self.reads
            for event in read.events
            if read.well_mapped and (event.has_gap or event.parts > 1) and event.quality >= self.limits.min_base_quality
        }
        support.update(allele for allele, _ in shown if allele and len(allele[1] + allele[2]) > 2)
        found = {allele for allele, count in support.items() if self.stands_out(count, self.coverage(allele[0]))}
        return found, {
            (pos, ref, alt)
            for (pos, ref, alt), count in support.items()
            if count >= 2 and abs(len(ref) - len(alt)) >= 4
        }

    def stands_out(self, count, coverage, significance=None):
        expected = max(count, coverage) * self.limits.error_rate
        chance = 1 - sum(math.exp(-expected) * expected**k / math.factorial(k) for k in range(count))
        enough = count >= max(2, self.limits.min_allele_fraction * coverage)
        return enough and chance < (significance or self.limits.significance)

    def spell(self, read, event):
        before = self.reference.ljust(event.end, "N")[event.start - 1 : event.start] if event.has_gap else ""
        ref = before + self.reference.ljust(event.end, "N")[event.start : event.end]
        alt = before + read.bases[event.first : event.last]
        if ref != alt and set(ref + alt) <= set("ACGT"):
            pos, ref, alt = normalise(self.fasta, self.contig, event.start - len(before), ref, alt)
            if pos >= read.record.reference_start and ref[-1] != alt[-1]:
                return pos, ref, alt
        return None

    def sightings(self, pos, ref, alt):
        """One for each molecule, and the supplementary ones that were dropped as its copies."""
        found = sorted(self._fragments(pos, ref, alt), key=lambda seen: seen.read.number)
        extra = [seen for seen in found if seen.read.record.is_supplementary]
        names = {seen.read.record.query_name for seen in found if seen not in extra}
        starts = {seen.read.unclipped_start for seen in extra if seen.read.record.query_name in names}
        copies = []
        for seen in sorted(extra, key=lambda seen: seen.read.record.is_reverse):
            if seen.read.record.query_name in names or seen.read.unclipped_start in starts:
                copies.append(seen)
            names.add(seen.read.record.query_name)
            starts.add(seen.read.unclipped_start)
        return [seen for seen in found if seen not in copies], copies

    def _fragments(self, pos, ref, alt):
        first = pos - (len(ref) != len(alt) and ref[0] != alt[0])
        nearby = {id(reads): reads for at in range(pos - 1, pos + 60) for reads in self.over[at]}
        for reads in nearby.values():
            reads = [read for read in reads if read.record.reference_end > first]
            if len(ref) == len(alt):
                each = [self._see_bases(read, pos, ref) for read in reads]
                for seen in each:
                    if seen and len(ref) > 1 and seen.allele not in (ref, alt, DELETED):
                        seen.allele = len(seen.allele) - len(ref)
            else:
                each = [self._see_indel(read, pos, ref, alt) for read in reads]
            if seen := self._settle(each):
                yield seen

    def _see_bases(self, read, pos, ref):
        ends = (pos, pos + len(ref) - 1)
        if any(at not in read.offsets and at not in read.deleted for at in ends):
            return None
        if read.deleted.intersection(ends):
            return Seen(read, DELETED, None, 255)
        first, end = read.offsets[ends[0]], read.offsets[ends[1]] + 1
        return Seen(read, read.bases[first:end], first, min(read.qualities[first:end]))

    @cache  # noqa: B019 - a sample lives as long as its test
    def layout(self, pos, ref, alt):
        """An indel's anchors and flank, and its two haplotypes between the flanks."""
        padding = 100
        before, after = ("N" * padding + self.reference[:pos])[-padding:], self.reference[pos + len(ref) :] + "N" * 500
        left = pos if ref[0] == alt[0] else pos - 1
        start = padding - (pos - left)
        whole = {allele: before + allele + after for allele in (ref, alt)}
        same = next((n for n in range(384) if whole[ref][start + n] != whole[alt][start + n]), 384)
        right = max(left + same + max(0, len(ref) - len(alt)), pos + len(ref))
        span = {ref: right - left, alt: right - left + len(alt) - len(ref)}
        for flank in range(3, 13):
            haplotype = {allele: whole[allele][start - flank : start + span[allele] + flank + 1] for allele in span}
            size = min(map(len, haplotype.values()))
            if all(unlike(haplotype[ref][end], haplotype[alt][end]) >= 2 for end in (slice(size), slice(-size, None))):
                break
        return left, right, flank, haplotype

    def _see_indel(self, read, pos, ref, alt):
        left, right, flank, haplotype = self.layout(pos, ref, alt)
        span = {allele: len(text) - 2 * flank - 1 for allele, text in haplotype.items()}
        size = min(map(len, haplotype.values()))
        at_left, at_right = read.offsets.get(left), read.offsets.get(right)
        spans = at_left is not None and at_right is not None
        covers = read.record.reference_start <= left and read.record.reference_end > right
        deleted = Seen(read, DELETED, None, 255) if covers and read.deleted & {left, right} else None
        if (at_left is None and at_right is None) or (deleted and left == pos):
            return deleted
        if spans and at_right - at_left != span[ref]:
            between, expected = read.bases[at_left + 1 : at_right], haplotype[alt][flank + 1 : -flank - 1]
            fits = len(between) == len(expected) and unlike(between, expected) <= span[alt] // 10
            allele = alt if fits else at_right - at_left - span[ref]
        else:
            from_left = at_right is None or (spans and at_left >= len(read.bases) - 1 - at_right)
            first = at_left - flank if from_left else at_right + flank + 1 - size
            if first < 0 or first + size > len(read.bases):
                return deleted
            bases = read.bases[first : first + size]
            errors = {a: unlike(bases, text[:size] if from_left else text[-size:]) for a, text in haplotype.items()}
            clear = [a for a, b in ((alt, ref), (ref, alt)) if errors[a] <= 1 and errors[b] >= errors[a] + 2]
            if (deleted and clear != [alt]) or (not clear and not spans):
                return deleted
            allele = clear[0] if clear else ref if errors[ref] <= 2 + size // 10 else 0
            at_left = at_left if from_left else at_right - span.get(allele, span[ref])
        if at_left < flank or at_left - flank + size > len(read.bases):
            return None
        return Seen(read, allele, at_left, sum(read.qualities[at_left - flank : at_left - flank + size]) // size)

    def _settle(self, sightings):
        """What a fragment says, given what each of its reads does."""
        sightings = [seen for seen in sightings if seen]
        sightings = [seen for seen in sightings if seen.read.well_mapped] or sightings
        sightings = [seen for seen in sightings if seen.allele != DELETED] or sightings
        if not sightings:
            return None
        chosen, evidence = sightings[0], sightings[0].quality
        if len(sightings) == 2:
            qualities = [seen.quality for seen in sightings]
            chosen = sightings[0 if samtools_prefers_first(chosen.read.record.query_name) else 1]
            if sightings[0].allele == sightings[1].allele:
                chosen.quality, evidence = max(qualities), sum(qualities)
            else:
                chosen = max([chosen, *sightings], key=lambda seen: seen.quality)
                chosen.quality = evidence = chosen.quality * 4 // 5
        chosen.passes = chosen.read.well_mapped and evidence >= self.limits.min_base_quality
        return chosen
