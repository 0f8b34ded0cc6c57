# The work on one window of one sample: its coverage, and the candidates that it shows.

cdef enum:
    MAX_WINDOW = 16384
    MIN_ALT_READS = 2

cpdef enum Reason:
    FOUND = 1  # more reads than errors would give
    HINTED = 2  # enough reads only if it is a hotspot allele
    COMMON = 4
    FORCED = 8
    SUPERSEDED = 16  # its reads belong to another site
    POSSIBLE = 32  # an indel that may have enough reads once those without its gap are counted


cdef struct Window:
    int64_t start, end
    bint capped
    # Fragments over each position: those that are well mapped, then those that are not.
    int32_t coverage[2][MAX_WINDOW + 1]
    int32_t support[4 * MAX_WINDOW]  # fragments with each other base at each position; left all zero
    Buffer supported  # which entries of `support` are in use
    Buffer shown, shown_text  # a Site for each allele that a read shows, other than single bases
    Buffer sites, haplotypes, pairing, scratch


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


cdef inline int note_allele(Window *window, const Read *read, Site *site) except -1 nogil:
    if window.start <= site.pos < window.end and read.pos - REACH <= site.pos <= read.end:
        site.fragment = read.name_hash
        if site.n_ref + site.n_alt > 2:
            (<Site *>extend(&window.shown, sizeof(Site)))[0] = site[0]
    return 0


cdef int note_events(Window *window, const Read *read, Reference *reference, const Limits *limits) except -1 nogil:
    cdef size_t count = list_events(read, &window.scratch, reference), i
    cdef const Event *events = <const Event *>window.scratch.data
    cdef Site site
    for i in range(count):
        if (events[i].has_gap or events[i].parts > 1) and events[i].quality >= limits.min_base_quality:
            if events[i].end >= window.start and spell_event(&site, &window.shown_text, reference, read, &events[i]):
                note_allele(window, read, &site)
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
    """Fill the window's coverage, support and alleles from one sample."""
    cdef const Read *reads = <const Read *>sample.reads.data
    cdef const Read *read
    cdef const uint32_t *cigar
    cdef int64_t width = window.end - window.start, pos, size
    cdef int kind, i
    cdef int32_t total
    cdef bint yields
    cdef Site site
    cdef size_t number
    window.capped = level_between(sample, window.start, window.end - 1, limits) > 0
    window.shown.used = window.shown_text.used = 0
    for kind in range(2):
        memset(window.coverage[kind], 0, (width + 1) * sizeof(int32_t))
    for number in range(sample.reads.used // sizeof(Read)):
        read = &reads[number]
        if read.pos >= window.end + REACH:
            break
        for i in range(2 if read.well_mapped else 0):
            if spell_clip(&site, &window.shown_text, &window.scratch, reference, read, i, limits):
                note_allele(window, read, &site)
        if read.pos >= window.end:
            continue
        cigar, pos = cigar_of(read), read.pos
        yields = read.mate != NULL and (
            read > read.mate if read.well_mapped == read.mate.well_mapped else read.mate.well_mapped
        )
        for i in range(read.n_cigar):
            size = cigar[i] >> 4
            if is_kind(cigar[i], ALIGNED):
                cover(window, sample, read, pos, pos + size, 1, limits)
                if yields:
                    uncover_overlap(window, sample, read, pos, pos + size, limits)
            pos += size * is_kind(cigar[i], ON_REFERENCE)
        if read.well_mapped:
            note_mismatches(window, sample, read, limits)
            if read.has_events:
                note_events(window, read, reference, limits)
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


cdef inline bint is_long(const Site *site) noexcept nogil:
    return abs(site.n_alt - site.n_ref) >= LONG_INDEL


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


cdef Site *add_site(Buffer *sites, const Buffer *text, int64_t pos, int n_ref, int n_alt, int reason) except NULL nogil:
    """Add a site whose REF and ALT are the last bytes of `text`."""
    cdef Site *site = <Site *>memset(extend(sites, sizeof(Site)), 0, sizeof(Site))
    site.pos = site.left = site.reach = pos
    site.n_ref, site.n_alt, site.reason = n_ref, n_alt, reason
    site.text = text.used - n_ref - n_alt
    site.alt_key = alt_key(text.data + text.used - n_alt, n_alt)
    return site


cdef Py_ssize_t merge_sites(Window *window, const uint8_t *text, Reference *reference) except -1 nogil:
    """Sort the window's sites, make one of each allele, and return how many that leaves."""
    cdef size_t n_sites = sort_sites(&window.sites), kept = 0, i
    cdef Site *sites = <Site *>window.sites.data
    for i in range(n_sites):
        if kept and compare_alleles(&sites[kept - 1], &sites[i]) == 0:
            sites[kept - 1].reason |= sites[i].reason
            if (sites[i].support - sites[kept - 1].support or sites[kept - 1].finder - sites[i].finder) > 0:
                sites[kept - 1].finder, sites[kept - 1].support = sites[i].finder, sites[i].support
            continue
        sites[kept] = sites[i]
        if sites[kept].n_ref != sites[kept].n_alt:
            lay_out_indel(&sites[kept], text, reference, &window.haplotypes)
        kept += 1
    window.sites.used = kept * sizeof(Site)
    return kept


cdef void free_window(Window *window) noexcept:
    if window != NULL:
        free(window.supported.data)
        free(window.shown.data)
        free(window.shown_text.data)
        free(window.sites.data)
        free(window.haplotypes.data)
        free(window.pairing.data)
        free(window.scratch.data)
        free(window)
