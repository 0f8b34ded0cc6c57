"""What `bwa mem` makes of an indel near a read's end, so that changed reads are no easier than real ones."""

from itertools import accumulate

import pysam

_MISMATCH, _GAP_OPEN, _CLIP = 4, 6, 5  # bwa's default penalties; a match earns 1, and each base of a gap costs 1


def realign_indel(read: pysam.AlignedSegment, reference: str) -> None:
    """Give up a read's only gap for mismatches or a soft clip, where that scores better."""
    cigar, bases = read.cigartuples or [], read.query_sequence or ""
    if [kind for kind, _ in cigar] not in ([pysam.CMATCH, gap, pysam.CMATCH] for gap in (pysam.CINS, pysam.CDEL)):
        return
    (_, left), (_, size), (_, right) = cigar
    start, end = read.reference_start, read.reference_end or 0
    anchor = max(left, right)
    if left >= right:
        tail, ahead = bases[anchor:], reference[start + anchor : start + len(bases)]
    else:
        tail, ahead = bases[:-anchor][::-1], reference[end - len(bases) : end - anchor][::-1]
    ungapped = list(accumulate((1 if a == b else -_MISMATCH for a, b in zip(tail, ahead, strict=True)), initial=0))
    gapped = min(left, right) - _GAP_OPEN - size
    if gapped > max(ungapped[-1], max(ungapped) - _CLIP):
        return
    matched = anchor + (len(tail) if ungapped[-1] > max(ungapped) - _CLIP else ungapped.index(max(ungapped)))
    steps = [(kind, n) for kind, n in ((pysam.CMATCH, matched), (pysam.CSOFT_CLIP, len(bases) - matched)) if n]
    if left >= right:
        read.cigartuples = steps
    else:
        read.reference_start, read.cigartuples = end - matched, steps[::-1]
