# What one read, and one pair of overlapping mates, says at one site.

cdef enum:
    MIN_FLANK = 3  # bases that a read must have beyond each side of an indel's repeat
    MAX_FLANK = 12
    MAX_REPEAT = 384  # how far an indel is followed along a repeat, or a duplication along its copy
    REACH = 320  # a read that starts further than this after a site does not make it a candidate
    FAR_REACH = 1408  # nor does it count there: the longest deletion, and its repeat
    LONG_INDEL = 20  # from here on, aligners clip and split many of an allele's reads
    BASES_PER_ERROR = 10  # a longer stretch may differ from its haplotype in one base of so many
    JUNCTION_ERRORS = 1
    NOT_ALIGNED = -1
    DELETED = -2
    NO_ALLELE = -1
    REF_ALLELE = 0
    ALT_ALLELE = 1
    # Other alleles are told apart by what is added to this: a base's code, or NO_CHANGE plus a change of length.
    OTHER_ALLELE = 2
    NO_CHANGE = 32
    LONGER_EVENT = OTHER_ALLELE + 2 * NO_CHANGE - 1  # the site's change is part of another site's
    N_ALLELES = LONGER_EVENT + 1


cdef struct Site:
    int64_t pos  # from 0
    int32_t n_ref, n_alt
    size_t text  # where its REF and then its ALT lie in the task's text
    uint64_t alt_key
    uint64_t fragment  # while alleles are being found: the name hash of the read that showed it
    int32_t reason
    int32_t finder, support  # the sample with most fragments that spell out this very allele, and their number
    int64_t reach  # the last position at which a read may start and still count
    int32_t period, repeat_length, unit  # of its repeat; the unit has four bits a base, the first lowest
    int32_t context  # of an SNV, as `context_at` gives it
    int32_t n_linked  # differences nearby that its reads have and the reference reads lack
    int64_t first_linked  # from 1: the leftmost of those and itself; 0 if there are none
    # An indel's anchors are the reference bases just outside every place that its gap could be put. Other sites have
    # only `left`, their first base.
    int64_t left, right
    int32_t flank  # enough for the haplotypes to differ in two bases, whichever anchor they are laid from
    size_t haplotypes  # where the two lie, reference first, each from `flank` before `left` to `flank` after `right`
    int32_t junction_size  # tandem duplications only
    size_t junctions  # where the two lie


cdef struct Observation:
    int allele
    int offset  # in the read
    int quality
    bint passes
    # A duplicated haplotype ends as the reference does. A read may show that end alone, or its junction alone.
    bint end_alone, junction_alone


cdef inline Observation nothing_seen() noexcept nogil:
    cdef Observation seen
    memset(&seen, 0, sizeof(seen))
    seen.allele, seen.offset = NO_ALLELE, -1
    return seen


cdef inline int other_length(int change) noexcept nogil:
    return OTHER_ALLELE + NO_CHANGE + max(1 - NO_CHANGE, min(change, NO_CHANGE - 2))


cdef inline uint64_t alt_key(const uint8_t *alt, int length) noexcept nogil:
    return alt[0] if length == 1 else hash_bytes(alt, length)


cdef inline int offset_at(const Read *read, int64_t pos) noexcept nogil:
    """The offset of the base that is aligned to `pos`, or else DELETED or NOT_ALIGNED."""
    cdef const uint32_t *cigar = cigar_of(read)
    cdef int64_t ahead = pos - read.pos, size
    cdef int offset = 0, i
    if ahead < 0:
        return NOT_ALIGNED
    for i in range(read.n_cigar):
        size = cigar[i] >> 4
        if is_kind(cigar[i], ON_REFERENCE):
            if ahead < size:
                if is_kind(cigar[i], ALIGNED):
                    return offset + ahead
                return DELETED if cigar[i] & 15 == DELETION else NOT_ALIGNED
            ahead -= size
        offset += size * is_kind(cigar[i], ON_READ)
    return NOT_ALIGNED


cdef inline int count_differences(const uint8_t *these, const uint8_t *those, int length) noexcept nogil:
    cdef int count = 0, i
    for i in range(length):
        count += these[i] != those[i]
    return count


cdef inline int mean_quality(const Read *read, int offset, int length) noexcept nogil:
    cdef int total = 0, i
    for i in range(offset, offset + length):
        total += qualities_of(read)[i]
    return total // length


cdef inline Observation observe_deleted() noexcept nogil:
    """A base that is not there has no quality, and passes."""
    cdef Observation seen = nothing_seen()
    seen.allele, seen.quality = OTHER_ALLELE, NO_QUALITY
    return seen


cdef inline Observation observe_base(const Read *read, int offset, uint8_t ref, uint8_t alt) noexcept nogil:
    cdef Observation seen = nothing_seen()
    cdef uint8_t base
    seen.offset = offset
    if offset >= 0:
        base = bases_of(read)[offset]
        seen.allele = REF_ALLELE if base == ref else ALT_ALLELE if base == alt else OTHER_ALLELE + base
        seen.quality = qualities_of(read)[offset]
    return observe_deleted() if offset == DELETED else seen


cdef Observation observe_substitution(const Read *read, const Site *site, const uint8_t *ref) noexcept nogil:
    """Several bases replaced by as many. The quality is that of the worst of them."""
    cdef Observation seen = nothing_seen()
    cdef int length = site.n_ref, last = offset_at(read, site.pos + length - 1), i
    seen.offset = offset_at(read, site.pos)
    if seen.offset == NOT_ALIGNED or last == NOT_ALIGNED:
        return seen
    if seen.offset == DELETED or last == DELETED:
        return observe_deleted()
    cdef const uint8_t *bases = bases_of(read) + seen.offset
    seen.quality = NO_QUALITY
    for i in range(seen.offset, last + 1):
        seen.quality = min(seen.quality, qualities_of(read)[i])
    seen.allele = other_length(last - seen.offset - length + 1)
    if last - seen.offset == length - 1:
        if memcmp(bases, ref, length) == 0:
            seen.allele = REF_ALLELE
        elif memcmp(bases, ref + length, length) == 0:
            seen.allele = ALT_ALLELE
    return seen


cdef Observation observe_indel(const Read *read, const Site *site, const uint8_t *ref) noexcept nogil:
    """`ref` is the reference haplotype, with the other after it.

    Aligners open no gap near a read's end; they clip, or let bases mismatch. So a read without a gap is laid against
    both haplotypes, clipped bases included. To count at all, it must hold a stretch that starts before the repeat and
    is as long for both alleles. Then neither allele has more ways to be seen.
    """
    cdef Observation seen = nothing_seen()
    cdef int flank = site.flank, ref_span = site.right - site.left, alt_span = ref_span + site.n_alt - site.n_ref
    cdef int stretch = min(ref_span, alt_span) + 2 * flank + 1
    cdef const uint8_t *alt = ref + ref_span + 2 * flank + 1
    cdef const uint8_t *bases = bases_of(read)
    cdef int left = offset_at(read, site.left), right = offset_at(read, site.right)
    cdef bint spans = left >= 0 and right >= 0, from_left
    cdef int start, against_ref, against_alt
    cdef bint lacks_anchor = min(left, right) == DELETED and read.pos <= site.left and read.end > site.right
    # Other deletions may end as this one does. Only a complex allele has several spellings that its reads must fit.
    if (left < 0 and right < 0) or (lacks_anchor and site.left == site.pos):
        return observe_deleted() if lacks_anchor else seen

    if spans and right - left != ref_span:
        seen.allele = other_length(right - left - ref_span)
        if right - left == alt_span:
            if count_differences(bases + left + 1, alt + flank + 1, alt_span - 1) <= alt_span // BASES_PER_ERROR:
                seen.allele = ALT_ALLELE
    else:
        from_left = right < 0 or (left >= 0 and left >= read.length - 1 - right)  # trust the longer side
        start = left - flank if from_left else right + flank + 1 - stretch
        if start < 0 or start + stretch > read.length:
            return observe_deleted() if lacks_anchor else seen
        if not from_left:
            ref += ref_span - min(ref_span, alt_span)
            alt += alt_span - min(ref_span, alt_span)
        against_ref = count_differences(bases + start, ref, stretch)
        against_alt = count_differences(bases + start, alt, stretch)
        if against_alt <= 1 and against_ref >= against_alt + 2:  # one wrong base must not make an indel
            seen.allele = ALT_ALLELE
        elif lacks_anchor:
            return observe_deleted()
        elif spans:
            seen.allele = REF_ALLELE if against_ref <= 2 + stretch // BASES_PER_ERROR else other_length(0)
        elif against_ref <= 1 and against_alt >= against_ref + 2:
            seen.allele = REF_ALLELE
        else:
            return seen
        if not from_left:
            left = right - (alt_span if seen.allele == ALT_ALLELE else ref_span)

    if left < flank or left - flank + stretch > read.length:
        seen.allele = NO_ALLELE
    else:
        seen.offset, seen.quality = left, mean_quality(read, left - flank, stretch)
    return seen


cdef inline int find_in_read(const Read *read, const uint8_t *wanted, int size) noexcept nogil:
    """The first offset at which the read has these bases, clipped or not; -1 if there is none."""
    cdef const uint8_t *bases = bases_of(read)
    cdef int offset, wrong, i
    for offset in range(read.length - size + 1):
        wrong = 0
        for i in range(size):
            wrong += bases[offset + i] != wanted[i]
            if wrong > JUNCTION_ERRORS:
                break
        else:
            return offset
    return -1


cdef Observation observe_junction(const Read *read, const Site *site, const uint8_t *junctions) noexcept nogil:
    """A tandem duplication that few reads span. They are searched for its junction, however they were aligned."""
    cdef Observation seen = nothing_seen()
    cdef int size = site.junction_size
    cdef int at_end = find_in_read(read, junctions, size), at_junction = find_in_read(read, junctions + size, size)
    if at_junction >= 0:
        seen.allele, seen.offset, seen.junction_alone = ALT_ALLELE, at_junction + size // 2, at_end < 0
    elif at_end >= 0:
        seen.allele, seen.offset, seen.end_alone = REF_ALLELE, at_end + size // 2, at_end < site.n_alt - site.n_ref
    else:
        return seen
    seen.quality = mean_quality(read, seen.offset - size // 2, size)
    return seen


cdef inline Observation observe(
    const Read *read, const Site *site, const uint8_t *text, const uint8_t *haplotypes
) noexcept nogil:
    cdef const uint8_t *ref = text + site.text
    if read.pos > site.reach or read.end <= site.left:
        return nothing_seen()
    if site.junction_size and 3 * (site.right - site.left + 2 * site.flank) > read.length:
        return observe_junction(read, site, haplotypes + site.junctions)
    if site.n_ref != site.n_alt:
        return observe_indel(read, site, haplotypes + site.haplotypes)
    if site.n_ref > 1:
        return observe_substitution(read, site, ref)
    return observe_base(read, offset_at(read, site.pos), ref[0], ref[1])


cdef inline bint speaks_for_pair(
    const Read *read, Observation *seen, const Observation *by_mate, const Limits *limits
) noexcept nogil:
    """Whether this read, and not its overlapping mate, is the one counted. Updates `seen` with the pair's evidence.

    The rules are samtools': mates that agree pass on the sum of their qualities, and a coin made from their name says
    which is counted; of mates that disagree the better is counted, at four fifths of its quality. A base that
    one mate has and the other lacks is counted.
    """
    if by_mate.allele == NO_ALLELE:
        return True
    if read.well_mapped != read.mate.well_mapped:
        return read.well_mapped
    if (seen.offset < 0) != (by_mate.offset < 0):
        return by_mate.offset < 0
    cdef bint agree = seen.allele == by_mate.allele
    if agree or seen.quality == by_mate.quality:
        if (hash_number(hash_text(<const char *>read.data)) & 1) != (read < read.mate):
            return False
    elif seen.quality < by_mate.quality:
        return False
    if agree:
        seen.passes = seen.quality + by_mate.quality >= limits.min_base_quality
        seen.quality = max(seen.quality, by_mate.quality)
    else:
        seen.quality = seen.quality * 4 // 5
        seen.passes = seen.quality >= limits.min_base_quality
    return True
