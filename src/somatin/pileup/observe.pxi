# What one read, and one pair of overlapping mates, says at one site.

cdef enum:
    MIN_FLANK = 3  # bases that a read must have beyond each side of an indel's repeat
    MAX_FLANK = 12
    MAX_REPEAT = 256  # how far an indel is followed along a repeat
    REACH = 256  # a read that starts further than this after a site says nothing of it
    NO_ALLELE = -1
    REF_ALLELE = 0
    ALT_ALLELE = 1
    OTHER_ALLELE = 2  # at an SNV, the base's code is added, so that mates can be compared


cdef struct Site:
    int64_t pos  # from 0
    int32_t n_ref, n_alt
    size_t text  # where its REF and then its ALT lie in the task's text
    uint64_t alt_key
    uint64_t fragment  # while indels are being found: the name hash of the read that showed it
    int32_t reason
    int64_t reach  # the last position at which a read may start and still count
    # Indels only. The anchors are the reference bases just outside every place that the gap could be put.
    int64_t left, right
    int32_t flank  # enough for the haplotypes to differ in two bases, whichever anchor they are laid from
    size_t haplotypes  # where the two lie, reference first, each from `flank` before `left` to `flank` after `right`


cdef struct Observation:
    int allele
    int offset  # in the read
    int quality
    int differences  # how many of the read's mismatches and gaps are the site itself
    bint passes


cdef inline uint64_t alt_key(const uint8_t *alt, int length) noexcept nogil:
    return alt[0] if length == 1 else hash_bytes(alt, length)


cdef inline int offset_at(const Read *read, int64_t pos) noexcept nogil:
    """The offset of the base that is aligned to `pos`, or -1."""
    cdef const uint32_t *cigar = cigar_of(read)
    cdef int64_t ahead = pos - read.pos, size
    cdef int offset = 0, i
    if ahead < 0:
        return -1
    for i in range(read.n_cigar):
        size = cigar[i] >> 4
        if is_kind(cigar[i], ON_REFERENCE):
            if ahead < size:
                return offset + ahead if is_kind(cigar[i], ALIGNED) else -1
            ahead -= size
        offset += size * is_kind(cigar[i], ON_READ)
    return -1


cdef inline int count_differences(const uint8_t *these, const uint8_t *those, int length) noexcept nogil:
    cdef int count = 0, i
    for i in range(length):
        count += these[i] != those[i]
    return count


cdef inline Observation observe_base(const Read *read, int offset, uint8_t ref, uint8_t alt) noexcept nogil:
    cdef Observation seen = Observation(NO_ALLELE, -1, 0, 0, False)
    cdef uint8_t base
    seen.offset = offset
    if offset >= 0:
        base = bases_of(read)[offset]
        seen.allele = REF_ALLELE if base == ref else ALT_ALLELE if base == alt else OTHER_ALLELE + base
        seen.quality = qualities_of(read)[offset]
        seen.differences = base != ref
    return seen


cdef Observation observe_substitution(const Read *read, const Site *site, const uint8_t *ref) noexcept nogil:
    """Several bases replaced by as many. The quality is that of the worst of them."""
    cdef Observation seen = Observation(NO_ALLELE, -1, 0, 0, False)
    cdef int length = site.n_ref, last = offset_at(read, site.pos + length - 1), i
    seen.offset = offset_at(read, site.pos)
    if seen.offset < 0 or last < 0:
        return seen
    cdef const uint8_t *bases = bases_of(read) + seen.offset
    seen.quality = NO_QUALITY
    for i in range(seen.offset, last + 1):
        seen.quality = min(seen.quality, qualities_of(read)[i])
    seen.allele = OTHER_ALLELE
    if last - seen.offset == length - 1:
        seen.differences = count_differences(bases, ref, length)
        if seen.differences == 0:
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
    cdef Observation seen = Observation(NO_ALLELE, -1, 0, 0, False)
    cdef int flank = site.flank, ref_span = site.right - site.left, alt_span = ref_span + site.n_alt - site.n_ref
    cdef int stretch = min(ref_span, alt_span) + 2 * flank + 1
    cdef const uint8_t *alt = ref + ref_span + 2 * flank + 1
    cdef const uint8_t *bases = bases_of(read)
    cdef int left = offset_at(read, site.left), right = offset_at(read, site.right)
    cdef bint spans = left >= 0 and right >= 0, from_left
    cdef int start, against_ref, against_alt
    if left < 0 and right < 0:
        return seen

    if spans and right - left != ref_span:
        seen.allele, seen.differences = OTHER_ALLELE, 1
        if right - left == alt_span:
            if count_differences(bases + left + 1, alt + flank + 1, alt_span - 1) <= alt_span // 10:
                seen.allele = ALT_ALLELE
    else:
        from_left = right < 0 or (left >= 0 and left >= read.length - 1 - right)  # trust the longer side
        start = left - flank if from_left else right + flank + 1 - stretch
        if start < 0 or start + stretch > read.length:
            return seen
        if not from_left:
            ref += ref_span - min(ref_span, alt_span)
            alt += alt_span - min(ref_span, alt_span)
        against_ref = count_differences(bases + start, ref, stretch)
        against_alt = count_differences(bases + start, alt, stretch)
        if against_alt <= 1 and against_ref >= against_alt + 2:  # one wrong base must not make an indel
            seen.allele = ALT_ALLELE
        elif spans:
            seen.allele = REF_ALLELE if against_ref <= 2 + stretch // 10 else OTHER_ALLELE
        elif against_ref <= 1 and against_alt >= against_ref + 2:
            seen.allele = REF_ALLELE
        else:
            return seen
        if not from_left:
            left = right - (alt_span if seen.allele == ALT_ALLELE else ref_span)

    if left < flank or left - flank + stretch > read.length:
        seen.allele = NO_ALLELE
    else:
        seen.offset, seen.quality = left, qualities_of(read)[left]
    return seen


cdef inline Observation observe(
    const Read *read, const Site *site, const uint8_t *text, const uint8_t *haplotypes
) noexcept nogil:
    cdef const uint8_t *ref = text + site.text
    if read.pos > site.reach or read.end <= site.pos:
        return observe_base(read, -1, 0, 0)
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
    which is counted; of mates that disagree the better is counted, at four fifths of its quality.
    """
    if by_mate.allele == NO_ALLELE:
        return True
    if read.well_mapped != read.mate.well_mapped:
        return read.well_mapped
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
