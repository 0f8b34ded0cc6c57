# The work on one window of one sample: its coverage, the candidates that it shows, and its counts at the sites.

cdef enum:
    MAX_WINDOW = 16384
    MAX_INDEL = 1000
    MIN_ALT_READS = 2

cpdef enum Reason:
    FOUND = 1  # more reads than errors would give
    HINTED = 2  # enough reads only if it is a hotspot allele
    COMMON = 4
    FORCED = 8


cdef struct Tally:
    int32_t depth, raw_depth
    # Each of these has the reference, then the alternative.
    int32_t count[2]
    int32_t forward[2]
    int32_t f1r2[2]
    int32_t base_quality_sum[2]
    int32_t mapping_quality_sum[2]
    int32_t mismatch_sum[2]
    int32_t read_position_sum[2]
    int32_t end_distance_sum[2]


cdef struct Window:
    int64_t start, end
    bint capped
    # Fragments over each position: those that are well mapped, then those that are not.
    int32_t coverage[2][MAX_WINDOW + 1]
    int32_t support[4 * MAX_WINDOW]  # fragments with each other base at each position; left all zero
    Buffer supported  # which entries of `support` are in use
    Buffer gaps, gap_text  # a Site for each gap in each read
    Buffer sites, haplotypes, pairing


cdef inline int level_at(const Window *window, const Sample *sample, int64_t pos, const Limits *limits) noexcept nogil:
    return level_between(sample, pos, pos, limits) if window.capped else 0


cdef inline void cover(
    Window *window, const Sample *sample, const Read *read, int64_t start, int64_t end, int change, const Limits *limits
) noexcept nogil:
    cdef int32_t *steps = window.coverage[0 if read.well_mapped else 1]
    cdef int64_t stop
    start, end = max(start, window.start), min(end, window.end)
    while start < end:
        stop = min(end, (start | (TILE - 1)) + 1) if window.capped else end
        if read.level >= level_at(window, sample, start, limits):
            steps[start - window.start] += change
            steps[stop - window.start] -= change
        start = stop


cdef inline void uncover_overlap(
    Window *window, const Sample *sample, const Read *read, int64_t start, int64_t end, const Limits *limits
) noexcept nogil:
    """Take back the part of one of the read's blocks that its mate covers too."""
    cdef const uint32_t *cigar = cigar_of(read.mate)
    cdef int64_t pos = read.mate.pos, size
    cdef int i
    for i in range(read.mate.n_cigar):
        size = cigar[i] >> 4
        if is_kind(cigar[i], ALIGNED):
            cover(window, sample, read, max(start, pos), min(end, pos + size), -1, limits)
        pos += size * is_kind(cigar[i], ON_REFERENCE)


cdef int note_gap(
    Window *window, const Read *read, int64_t after, int offset, int size, bint inserted, Reference *reference
) except -1 nogil:
    """Left-align the gap that follows position `after`, and note it if it then lies in the window."""
    cdef int64_t lowest = max(read.pos, after - MAX_REPEAT)
    cdef const uint8_t *ref = reference_bases(reference, lowest, after + size + 1) + (after - lowest)  # ref[0]: `after`
    cdef const uint8_t *bases = bases_of(read) + offset
    cdef int shift = 0, i
    while ref[-shift] == (bases[size - 1 - shift] if inserted and shift < size else ref[size - shift]):
        shift += 1
        if after - shift < lowest:  # the read starts inside the repeat
            return 0
    cdef int64_t anchor = after - shift
    if not window.start <= anchor < window.end:
        return 0

    cdef Site site
    site.pos, site.fragment, site.text = anchor, read.name_hash, window.gap_text.used
    site.n_ref, site.n_alt = (1, size + 1) if inserted else (size + 1, 1)
    cdef uint8_t *text = <uint8_t *>extend(&window.gap_text, size + 2)
    memcpy(text, ref - shift, site.n_ref)
    for i in range(site.n_alt):
        text[site.n_ref + i] = ref[i - shift] if i <= shift else bases[i - shift - 1]
    for i in range(size + 2):
        if INDEX_OF_BASE[text[i]] < 0:
            return 0
    site.alt_key = alt_key(text + site.n_ref, site.n_alt)
    (<Site *>extend(&window.gaps, sizeof(Site)))[0] = site
    return 0


cdef inline int note_mismatches(
    Window *window, const Sample *sample, const Read *read, const Limits *limits
) except -1 nogil:
    cdef const Mismatch *mismatches = mismatches_of(read)
    cdef Observation seen, by_mate
    cdef int64_t pos
    cdef int32_t slot, i
    cdef uint8_t base
    for i in range(read.n_mismatches):
        pos = read.pos + mismatches[i].shift
        if not window.start <= pos < window.end or read.level < level_at(window, sample, pos, limits):
            continue
        base = bases_of(read)[mismatches[i].offset]
        seen = observe_base(read, mismatches[i].offset, BASE_SAME, base)
        seen.passes = seen.quality >= limits.min_base_quality
        if read.mate != NULL:
            by_mate = observe_base(read.mate, offset_at(read.mate, pos), BASE_SAME, base)
            seen.passes = speaks_for_pair(read, &seen, &by_mate, limits) and seen.passes
        if seen.passes:
            slot = 4 * (pos - window.start) + INDEX_OF_BASE[base]
            if window.support[slot] == 0:
                (<int32_t *>extend(&window.supported, sizeof(int32_t)))[0] = slot
            window.support[slot] += 1
    return 0


cdef int survey(Window *window, const Sample *sample, Reference *reference, const Limits *limits) except -1 nogil:
    """Fill the window's coverage, support and gaps from one sample."""
    cdef const Read *reads = <const Read *>sample.reads.data
    cdef const Read *read
    cdef const uint32_t *cigar
    cdef int64_t width = window.end - window.start, pos, size
    cdef int offset, kind, i
    cdef int32_t total
    cdef bint yields
    cdef size_t number
    window.capped = level_between(sample, window.start, window.end - 1, limits) > 0
    window.gaps.used = window.gap_text.used = 0
    for kind in range(2):
        memset(window.coverage[kind], 0, (width + 1) * sizeof(int32_t))
    for number in range(sample.reads.used // sizeof(Read)):
        read = &reads[number]
        if read.pos >= window.end:
            break
        cigar, pos, offset = cigar_of(read), read.pos, 0
        yields = read.mate != NULL and (
            read > read.mate if read.well_mapped == read.mate.well_mapped else read.mate.well_mapped
        )
        for i in range(read.n_cigar):
            size, kind = cigar[i] >> 4, cigar[i] & 15
            if is_kind(cigar[i], ALIGNED):
                cover(window, sample, read, pos, pos + size, 1, limits)
                if yields:
                    uncover_overlap(window, sample, read, pos, pos + size, limits)
            elif (
                (kind == INSERTION or kind == DELETION) and read.well_mapped and 0 < size <= MAX_INDEL
                and read.first_aligned < offset <= read.last_aligned and window.start < pos <= window.end + MAX_REPEAT
            ):
                note_gap(window, read, pos - 1, offset, size, kind == INSERTION, reference)
            offset += size * is_kind(cigar[i], ON_READ)
            pos += size * is_kind(cigar[i], ON_REFERENCE)
        if read.well_mapped:
            note_mismatches(window, sample, read, limits)
    for kind in range(2):
        total = 0
        for i in range(width):
            total += window.coverage[kind][i]
            window.coverage[kind][i] = total
    return 0


cdef inline double chance_of_errors(int count, double expected) noexcept nogil:
    """A close upper bound on the Poisson chance of `count` or more."""
    if count <= expected:
        return 1
    return exp(count * log(expected) - expected - lgamma(count + 1)) / (1 - expected / (count + 1))


cdef inline int reason_for(int count, int coverage, const Limits *limits) noexcept nogil:
    if count < MIN_ALT_READS:
        return 0
    cdef double chance = chance_of_errors(count, max(coverage, count) * limits.error_rate)
    if chance < limits.significance and count >= limits.min_allele_fraction * coverage:
        return FOUND
    return HINTED if chance < limits.hotspot_significance else 0


cdef inline int compare_alleles(const Site *one, const Site *other) noexcept nogil:
    if one.pos != other.pos:
        return -1 if one.pos < other.pos else 1
    if one.n_ref != other.n_ref or one.n_alt != other.n_alt:
        return -1 if one.n_ref < other.n_ref or (one.n_ref == other.n_ref and one.n_alt < other.n_alt) else 1
    return (one.alt_key > other.alt_key) - (one.alt_key < other.alt_key)


cdef int compare_sites(const void *first, const void *second) noexcept nogil:
    cdef const Site *one = <const Site *>first
    cdef const Site *other = <const Site *>second
    return compare_alleles(one, other) or (one.fragment > other.fragment) - (one.fragment < other.fragment)


cdef inline size_t sort_sites(Buffer *sites) noexcept nogil:
    cdef size_t count = sites.used // sizeof(Site)
    if count > 1:
        qsort(sites.data, count, sizeof(Site), compare_sites)
    return count


cdef int lay_out_indel(Site *site, const uint8_t *text, Reference *reference, Buffer *haplotypes) except -1 nogil:
    """Find the site's anchors, and write its two haplotypes."""
    cdef const uint8_t *alt = text + site.text + site.n_ref
    cdef int lead = text[site.text] != alt[0]  # 1 if the alleles come without a shared first base
    cdef int head = MAX_FLANK + lead, tail = MAX_REPEAT + MAX_FLANK + 2, same = 0
    site.left, site.haplotypes = site.pos - lead, haplotypes.used
    cdef const uint8_t *ref = reference_bases(reference, site.pos - head, site.pos + site.n_ref + tail)
    cdef int ref_size = head + site.n_ref + tail, alt_size = head + site.n_alt + tail
    cdef uint8_t *both = <uint8_t *>extend(haplotypes, ref_size + alt_size)
    cdef uint8_t *changed = both + ref_size
    memcpy(both, ref, ref_size)
    memcpy(changed, ref, head)
    memcpy(changed + head, alt, site.n_alt)
    memcpy(changed + head + site.n_alt, ref + head + site.n_ref, tail)
    while same < MAX_REPEAT and both[MAX_FLANK + same] == changed[MAX_FLANK + same]:
        same += 1
    site.right = max(site.left + same + max(0, site.n_ref - site.n_alt), site.pos + site.n_ref)
    site.reach = min(site.right, site.pos + REACH)

    cdef int shorter = site.right - site.left + min(0, site.n_alt - site.n_ref), flank, margin = 0, stretch
    for flank in range(MIN_FLANK, MAX_FLANK + 1):
        site.flank = flank
        margin, stretch = MAX_FLANK - site.flank, shorter + 2 * site.flank + 1
        ref_size = site.right - site.left + 2 * site.flank + 1
        alt_size = ref_size + site.n_alt - site.n_ref
        if count_differences(both + margin, changed + margin, stretch) >= 2 and (
            count_differences(both + margin + ref_size - stretch, changed + margin + alt_size - stretch, stretch) >= 2
        ):
            break
    memmove(both, both + margin, ref_size)
    memmove(both + ref_size, changed + margin, alt_size)
    haplotypes.used = site.haplotypes + ref_size + alt_size
    return 0


cdef inline void add_read(Tally *tally, const Read *read, const Observation *seen) noexcept nogil:
    cdef int allele = seen.allele
    cdef bint reverse = read.flag & REVERSE != 0
    cdef int64_t from_start = read.length - 1 - seen.offset if reverse else seen.offset
    cdef int64_t from_end = max(0, min(seen.offset - read.first_aligned, read.last_aligned - seen.offset))
    cdef int64_t others = min(max(0, read.n_mismatches + read.n_gaps - seen.differences), read.aligned)
    tally.count[allele] += 1
    tally.forward[allele] += not reverse
    tally.f1r2[allele] += reverse == (read.flag & SECOND_OF_PAIR != 0)
    tally.base_quality_sum[allele] += seen.quality
    tally.mapping_quality_sum[allele] += read.mapping_quality
    tally.mismatch_sum[allele] += (1000 * others + read.aligned // 2) // read.aligned
    tally.read_position_sum[allele] += (100 * from_start + read.length // 2) // read.length
    tally.end_distance_sum[allele] += (100 * from_end + read.length // 2) // read.length


cdef void count_sites(
    const Window *window, const Sample *sample, const uint8_t *text, Tally *tallies, int n_samples, const Limits *limits
) noexcept nogil:
    """Add the sample's reads to `tallies`, which is [the window's sites, samples]."""
    cdef const Site *sites = <const Site *>window.sites.data
    cdef const Read *reads = <const Read *>sample.reads.data
    cdef const Read *read
    cdef size_t n_sites = window.sites.used // sizeof(Site), first = 0, number, i
    cdef bint capped = level_between(sample, window.start, window.end - 1 + REACH, limits) > 0
    cdef Observation seen, by_mate
    cdef Tally *tally
    for number in range(sample.reads.used // sizeof(Read)):
        read = &reads[number]
        while first < n_sites and sites[first].reach < read.pos:
            first += 1
        for i in range(first, n_sites):
            if sites[i].pos >= read.end:
                break
            if capped and read.level < level_between(sample, sites[i].pos, sites[i].reach, limits):
                continue
            seen = observe(read, &sites[i], text, window.haplotypes.data)
            if seen.allele == NO_ALLELE:
                continue
            seen.passes = seen.quality >= limits.min_base_quality
            if read.mate != NULL:
                by_mate = observe(read.mate, &sites[i], text, window.haplotypes.data)
                if not speaks_for_pair(read, &seen, &by_mate, limits):
                    continue
            tally = &tallies[i * n_samples + sample.number]
            tally.raw_depth += 1
            if seen.passes and read.well_mapped:
                tally.depth += 1
                if seen.allele < OTHER_ALLELE:
                    add_read(tally, read, &seen)
