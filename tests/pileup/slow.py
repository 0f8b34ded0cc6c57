"""The slow, obvious pileup that the compiled one is tested against: every read at every position."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import pysam

from somatin.pileup.forced import normalise

SUMS = (
    "count",
    "forward",
    "f1r2",
    "base_quality_sum",
    "mapping_quality_sum",
    "mismatch_sum",
    "read_position_sum",
    "end_distance_sum",
)


class Alignment:
    def __init__(self, record, reference, limits):
        self.record = record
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
        self.differences = len(self.gaps)
        for pos, offset in self.offsets.items():
            expected = reference[pos : pos + 1] or "N"
            bases[offset] = expected if bases[offset] == "=" else bases[offset]
            self.differences += "N" not in (expected, bases[offset]) and bases[offset] != expected
        self.bases = "".join(bases)
        self.qualities = record.query_qualities or [max(30, limits.min_base_quality)] * len(bases)


@dataclass
class Seen:
    read: Alignment
    allele: str
    offset: int
    quality: int
    own_differences: int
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
                    fragments[name].append(Alignment(record, self.reference, limits))
        self.over = defaultdict(list)  # each position's fragments
        for reads in fragments.values():
            overlap = len(reads) == 2 and reads[1].record.reference_start < reads[0].record.reference_end
            for fragment in [reads] if overlap else [[read] for read in reads]:
                for pos in range(fragment[0].record.reference_start, max(r.record.reference_end for r in fragment)):
                    self.over[pos].append(fragment)

    def coverage(self, pos):
        return sum(any(read.well_mapped and pos in read.offsets for read in reads) for reads in self.over[pos])

    def candidates(self):
        """{(position from 0, REF, ALT)} of the alleles with more reads than errors explain."""
        support = Counter()
        for pos in list(self.over):
            ref = self.reference[pos : pos + 1]
            for reads in self.over[pos] if ref and ref != "N" else ():
                seen = self._settle([self._see_bases(read, pos, ref) for read in reads])
                if seen and seen.passes and seen.allele not in (ref, "N"):
                    support[pos, ref, seen.allele] += 1
        gaps = {
            (allele, read.record.query_name)
            for read in {read for fragments in self.over.values() for reads in fragments for read in reads}
            for allele in self._gap_alleles(read)
        }
        support.update(allele for allele, _ in gaps)
        return {allele for allele, count in support.items() if self._stands_out(count, self.coverage(allele[0]))}

    def _stands_out(self, count, coverage):
        expected = max(count, coverage) * self.limits.error_rate
        chance = 1 - sum(math.exp(-expected) * expected**k / math.factorial(k) for k in range(count))
        return count >= max(2, self.limits.min_allele_fraction * coverage) and chance < self.limits.significance

    def _gap_alleles(self, read):
        for kind, pos, offset, size in read.gaps if read.well_mapped else ():
            if min(read.offsets.values()) < offset <= max(read.offsets.values()):
                ref = self.reference.ljust(pos + size, "N")[pos - 1 : pos + size * (kind == "D")]
                alt = ref[0] + read.bases[offset : offset + size * (kind == "I")]
                if set(ref + alt) <= set("ACGT"):
                    allele = normalise(self.fasta, self.contig, pos - 1, ref, alt)
                    if allele[0] >= read.record.reference_start and allele[1][-1] != allele[2][-1]:
                        yield allele

    def tally(self, pos, ref, alt):
        """DP and RDP, and each of SUMS for the reference and the alternative."""
        totals = {"depth": 0, "raw_depth": 0} | {name: [0, 0] for name in SUMS}
        nearby = {id(reads): reads for at in range(pos, pos + 60) for reads in self.over[at]}
        for reads in nearby.values():
            reads = [read for read in reads if read.record.reference_end > pos]
            if len(ref) == len(alt):
                sightings = [self._see_bases(read, pos, ref) for read in reads]
                for seen in sightings:
                    if seen and len(ref) > 1 and seen.allele not in (ref, alt):
                        seen.allele = "other"
            else:
                sightings = [self._see_indel(read, pos, ref, alt) for read in reads]
            seen = self._settle(sightings)
            totals["raw_depth"] += bool(seen)
            totals["depth"] += bool(seen and seen.passes)
            if seen and seen.passes and seen.allele in (ref, alt):
                for name, value in zip(SUMS, self._measures(seen), strict=True):
                    totals[name][seen.allele == alt] += value
        return totals

    def _measures(self, seen):
        record, length, aligned = seen.read.record, len(seen.read.bases), seen.read.offsets.values()
        others = min(max(seen.read.differences - seen.own_differences, 0), len(aligned))
        return (
            1,
            record.is_forward,
            record.is_forward != record.is_read2,
            seen.quality,
            60 if record.mapping_quality == 255 else record.mapping_quality,
            int(1000 * others / len(aligned) + 0.5),
            int(100 * (seen.offset if record.is_forward else length - 1 - seen.offset) / length + 0.5),
            int(100 * max(0, min(seen.offset - min(aligned), max(aligned) - seen.offset)) / length + 0.5),
        )

    def _see_bases(self, read, pos, ref):
        if pos not in read.offsets or pos + len(ref) - 1 not in read.offsets:
            return None
        first, end = read.offsets[pos], read.offsets[pos + len(ref) - 1] + 1
        bases = read.bases[first:end]
        return Seen(
            read, bases, first, min(read.qualities[first:end]), unlike(bases, ref) if len(bases) == len(ref) else 0
        )

    def _see_indel(self, read, pos, ref, alt):
        padding = 100
        before, after = ("N" * padding + self.reference[:pos])[-padding:], self.reference[pos + len(ref) :] + "N" * 400
        left = pos if ref[0] == alt[0] else pos - 1
        start = padding - (pos - left)
        whole = {allele: before + allele + after for allele in (ref, alt)}
        same = next((n for n in range(256) if whole[ref][start + n] != whole[alt][start + n]), 256)
        right = max(left + same + max(0, len(ref) - len(alt)), pos + len(ref))
        span = {ref: right - left, alt: right - left + len(alt) - len(ref)}
        for flank in range(3, 13):
            haplotype = {allele: whole[allele][start - flank : start + span[allele] + flank + 1] for allele in span}
            size = min(map(len, haplotype.values()))
            if all(unlike(haplotype[ref][end], haplotype[alt][end]) >= 2 for end in (slice(size), slice(-size, None))):
                break
        at_left, at_right = read.offsets.get(left), read.offsets.get(right)
        spans = at_left is not None and at_right is not None
        gapped = spans and at_right - at_left != span[ref]
        if gapped:
            between, expected = read.bases[at_left + 1 : at_right], haplotype[alt][flank + 1 : -flank - 1]
            fits = len(between) == len(expected) and unlike(between, expected) <= span[alt] // 10
            allele = alt if fits else "other"
        elif at_left is None and at_right is None:
            return None
        else:
            from_left = at_right is None or (spans and at_left >= len(read.bases) - 1 - at_right)
            first = at_left - flank if from_left else at_right + flank + 1 - size
            if first < 0 or first + size > len(read.bases):
                return None
            bases = read.bases[first : first + size]
            errors = {a: unlike(bases, text[:size] if from_left else text[-size:]) for a, text in haplotype.items()}
            clear = [a for a, b in ((alt, ref), (ref, alt)) if errors[a] <= 1 and errors[b] >= errors[a] + 2]
            if not clear and not spans:
                return None
            allele = clear[0] if clear else ref if errors[ref] <= 2 + size // 10 else "other"
            at_left = at_left if from_left else at_right - span.get(allele, span[ref])
        if at_left < flank or at_left - flank + size > len(read.bases):
            return None
        return Seen(read, allele, at_left, read.qualities[at_left], int(gapped))

    def _settle(self, sightings):
        """What a fragment says, given what each of its reads does."""
        sightings = [seen for seen in sightings if seen]
        sightings = [seen for seen in sightings if seen.read.well_mapped] or sightings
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
