"""The slow, obvious version of all that pileup decides at one site from the reads of every sample."""

from collections import Counter

from tests.pileup.builders import shared_start
from tests.pileup.slow import unlike

LONGER = "part of a longer allele"


class SlowSite:
    def __init__(self, samples, pos, ref, alt, *, forced):
        self.samples, self.allele, self.pos, self.ref, self.alt = samples, (pos, ref, alt), pos, ref, alt
        self.reference, self.is_indel = samples[0].reference, len(ref) != len(alt)
        self.left, self.right = samples[0].layout(pos, ref, alt)[:2] if self.is_indel else (pos - 1, pos + len(ref))
        self.seen, copies = zip(*(sample.sightings(pos, ref, alt) for sample in samples), strict=True)
        self.repeat = self._repeat()
        stands = self._cede_to_longer_allele(forced)
        self.neighbours, self.linked = self._neighbours()
        if not forced and any(seen.allele == alt for sample in copies for seen in sample):
            stands = stands and self.stands_out()
        context = f"N{self.reference}N"[pos : pos + 3]
        self.context = context if len(ref + alt) == 2 and "N" not in context else ""
        self.is_listed = stands and (forced or bool(self._passing(alt) and not self._is_misaligned()))

    def stands_out(self):
        tallies = map(self.tally, range(len(self.samples)))
        return any(self.samples[0].stands_out(tally["count"][1], tally["depth"]) for tally in tallies)

    def _passing(self, allele):
        return [seen for sample in self.seen for seen in sample if seen.passes and seen.allele == allele]

    def _repeat(self):
        text, best = "N" * 400 + self.reference + "N" * 400, ("", 0)
        for period in range(1, 7):
            for at in range(self.pos + 400 - 3 - period, self.pos + 400 + min(len(self.ref), 20) + 3):
                start = end = at
                while text[end] == text[end + period] != "N":
                    end += 1
                while end > at and text[start - 1] == text[start - 1 + period] != "N":
                    start -= 1
                if end - start >= max(3, period, best[1] - len(best[0]) + 1):
                    best = text[start : start + period], end - start + period
        return best

    def _longer_allele(self, sample, read):
        for event in read.events:
            if self.is_indel:
                meets = event.has_gap and event.start <= self.right and event.end > self.left
            else:
                meets = event.start < self.right and event.end > self.pos
            if meets and event.parts > 1:
                return None if (allele := sample.spell(read, event)) == self.allele else allele
        return None

    def _cede_to_longer_allele(self, forced):
        """Whether the site stands, after any reads of a longer candidate are taken from it."""
        parts, is_candidate, rest_stands, ceded, kept = [], False, False, 0, 0
        for sample, sightings in zip(self.samples, self.seen, strict=True):
            depth = sum(seen.passes for seen in sightings)
            longer = [(seen, self._longer_allele(sample, seen.read)) for seen in sightings if seen.allele == self.alt]
            counts = Counter(allele for seen, allele in longer if seen.passes)
            alone = counts.pop(None, 0)
            is_candidate |= sample.stands_out(max(counts.values(), default=0), depth)
            rest_stands |= sample.stands_out(alone, depth, sample.limits.hotspot_significance if forced else None)
            parts += [seen for seen, allele in longer if allele]
            ceded, kept = ceded + counts.total(), kept + alone
        for seen in parts if is_candidate else ():
            seen.allele = LONGER
        return not is_candidate or (rest_stands and 10 * kept > ceded)

    def _differences(self, read):
        gaps_from, gaps_to = (self.left, self.right) if self.is_indel else (self.pos, self.right - 1)
        others = [(pos, base) for pos, base in read.mismatches.items() if not self.left < pos < self.right]
        return others + [(pos - 1, "gap") for _, pos, _, _ in read.gaps if not gaps_from <= pos - 1 < gaps_to]

    def _neighbours(self):
        reads = {allele: [seen.read for seen in self._passing(allele)] for allele in (self.ref, self.alt)}
        carriers = {allele: Counter(d for read in reads[allele] for d in self._differences(read)) for allele in reads}

        def over(allele, pos):
            return sum(read.record.reference_start <= pos < read.record.reference_end for read in reads[allele])

        common = [d for d, count in carriers[self.alt].items() if count >= max(2, len(reads[self.alt]) // 16)]
        neighbours = {d for d in common if carriers[self.alt][d] >= over(self.alt, d[0]) / 2}
        linked = {d for d in common if 5 * carriers[self.alt][d] >= 4 * over(self.alt, d[0])}
        return neighbours, {d for d in linked if 10 * carriers[self.ref][d] <= over(self.ref, d[0])}

    def _is_misaligned(self):
        sightings = self._passing(self.alt)
        inside = sum(seen.read.first + 20 < seen.offset < seen.read.last - 20 for seen in sightings)
        if not self.is_indel and self.repeat[1] < 12 and 3 * inside > len(sightings):
            return False
        shown = Counter(
            sample.spell(read, event)
            for sample in self.samples
            for read in sample.reads
            if read.well_mapped and read.record.reference_start - 20 <= self.pos < read.record.reference_end + 20
            for event in read.events
            if event.has_gap
        )
        rivals = [allele for allele, count in shown.items() if allele and count >= max(2, shown[self.allele] + 1)]
        return 3 * sum(not any(self._fits(seen, *rival) for rival in rivals) for seen in sightings) <= len(sightings)

    def _fits(self, seen, pos, ref, alt):
        read, padding = seen.read, "N" * 200
        haplotype = padding + self.reference[:pos] + alt + self.reference[pos + len(ref) :] + padding
        origins = [read.record.reference_start - read.first] + [read.record.reference_end - 1 - read.last] * bool(
            read.gaps
        )
        anchors = [read.offsets.get(at) for at in (self.left, self.right)]
        if self.is_indel and (None in anchors or anchors[1] - anchors[0] == self.right - self.left):
            return False
        own = () if self.is_indel else range(seen.offset, seen.offset + len(self.alt))
        for start in (200 + origin + shift for origin in origins for shift in (0, len(alt) - len(ref))):
            wrong = {at for at in range(read.first, read.last + 1) if read.bases[at] != haplotype[start + at]}
            if len(wrong) <= len(read.mismatches) - bool(own) and not wrong.intersection(own):
                return True
        return False

    def _is_folded(self, seen):
        read, first = seen.read, seen.offset
        size = self.right - self.left + len(self.alt) - len(self.ref) + 1 if self.is_indel else len(self.alt)
        last, length = first + size - 1, len(read.bases)
        if last >= length or size > 64:
            return False
        complement = ("." * 600 + self.reference + "." * 600).translate(str.maketrans("ACGTN", "TGCA."))
        differences = [read.offsets[pos] for pos in read.mismatches]
        gaps = [offset for _, _, offset, _ in read.gaps]
        left = sum(at < first for at in differences) + sum(at <= first for at in gaps) + 3 * min(first, read.first) // 4
        right = sum(at > last for at in differences + gaps) + 3 * (length - 1 - max(last, read.last)) // 4
        for mirror in range(600 + self.pos - 250, 600 + self.pos + 251):
            if complement[mirror] == read.bases[first]:
                copy = complement[mirror + first : mirror + first - length : -1]
                run = size + shared_start(read.bases[last + 1 :], copy[last + 1 :])
                run += shared_start(read.bases[:first][::-1], copy[:first][::-1])
                if run >= 12 and read.bases[first : last + 1] == copy[first : last + 1]:
                    before, after = slice(first), slice(last + 1, None)
                    if (
                        unlike(read.bases[before], copy[before]) <= left
                        or unlike(read.bases[after], copy[after]) <= right
                    ):
                        return True
        return False

    def tally(self, sample):
        """The sample's fields of ReadQuality, and `count`."""
        sightings, alleles = self.seen[sample], (self.ref, self.alt)
        passing = [seen for seen in sightings if seen.passes]
        changes = [
            0 if seen.allele == self.ref else seen.allele for seen in passing if self.is_indel and self.repeat[0]
        ]
        steps = [abs(change - len(self.alt) + len(self.ref)) for change in changes if isinstance(change, int)]
        totals = {
            "depth": len(passing),
            "raw_depth": len(sightings),
            "raw_count": [sum(seen.allele == allele for seen in sightings) for allele in alleles],
            "commonest_other": max(Counter(s.allele for s in passing if s.allele not in alleles).values(), default=0),
            "one_unit_away": steps.count(len(self.repeat[0])),
            "folded": sum(self._is_folded(seen) for seen in passing if seen.allele == self.alt),
        }
        measured = [[self._measures(seen) for seen in passing if seen.allele == allele] for allele in alleles]
        return totals | {name: [sum(row[n] for row in rows) for rows in measured] for n, name in enumerate(_SUMS)}

    def _measures(self, seen):
        read, record, length = seen.read, seen.read.record, len(seen.read.bases)
        first, last = (0, length - 1) if self.is_indel else (read.first, read.last)
        others = min(sum(d not in self.neighbours for d in self._differences(read)), len(read.offsets))
        return (
            1,
            record.is_forward,
            record.is_forward != record.is_read2,
            max(first, length - 1 - last) >= 5,
            seen.quality,
            60 if record.mapping_quality == 255 else record.mapping_quality,
            int(1000 * others / len(read.offsets) + 0.5),
            int(100 * (seen.offset if record.is_forward else length - 1 - seen.offset) / length + 0.5),
            int(100 * max(0, min(seen.offset - first, last - seen.offset)) / length + 0.5),
        )


_SUMS = (
    "count",
    "forward",
    "f1r2",
    "clipped",
    "base_quality_sum",
    "mapping_quality_sum",
    "mismatch_sum",
    "read_position_sum",
    "end_distance_sum",
)
