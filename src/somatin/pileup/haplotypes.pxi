# What the reference says of a site before any read is counted: its two haplotypes, and the repeat that it lies in.

cdef enum:
    JUNCTION_FLANK = 8
    WIDEST_JUNCTION = 32  # bases that a duplication's copies share beyond its length, or that lie between them
    LONGEST_UNIT = 6
    LEAST_REPEATED = 3  # bases after the first unit: AAAA and ACACA are the shortest repeats
    NEAR_REPEAT = 2  # bases that may lie between a site and its repeat


cdef int lay_out_indel(Site *site, const uint8_t *text, Reference *reference, Buffer *haplotypes) except -1 nogil:
    """Find the site's anchors, and write its two haplotypes."""
    cdef const uint8_t *alt = text + site.text + site.n_ref
    cdef int lead = text[site.text] != alt[0]  # 1 if the alleles come without a shared first base
    cdef int head = MAX_FLANK + lead, tail = MAX_REPEAT + WIDEST_JUNCTION + MAX_FLANK + 2, same = 0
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
    site.reach = min(site.right, site.pos + FAR_REACH)

    cdef uint8_t junctions[2 * (WIDEST_JUNCTION + 2 * JUNCTION_FLANK)]
    site.junction_size = copy_junctions(site, both + MAX_FLANK, changed + MAX_FLANK, junctions)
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
    haplotypes.used = site.junctions = site.haplotypes + ref_size + alt_size
    memcpy(extend(haplotypes, 2 * site.junction_size), junctions, 2 * site.junction_size)
    return 0


cdef int copy_junctions(const Site *site, const uint8_t *ref, const uint8_t *alt, uint8_t *junctions) noexcept nogil:
    """For a tandem duplication, copy the bases around the end of its first copy on each haplotype.

    The haplotypes start at the left anchor. Returns the number of bases, or 0 if they cannot tell the alleles apart.
    """
    cdef int size = site.n_alt - site.n_ref, span = site.right - site.left
    cdef int start = min(size, span) - JUNCTION_FLANK + 1, length = max(size, span) + JUNCTION_FLANK - start
    if size < LONG_INDEL or start < 1 or length > WIDEST_JUNCTION + 2 * JUNCTION_FLANK:
        return 0
    cdef int shown = min(length, start + length - size + MAX_FLANK)  # against the first copy's start, too
    if min(
        count_differences(alt + start, ref + start, length),
        count_differences(alt + start + length - shown, ref + start + length - shown - size, shown),
    ) <= 2 * JUNCTION_ERRORS:
        return 0
    memcpy(junctions, ref + start, length)
    memcpy(junctions + length, alt + start, length)
    return length


cdef int find_repeat(Site *site, Reference *reference) except -1 nogil:
    """Of the tandem repeats at the site or just beside it, note the one with most bases after its first unit."""
    cdef int first = MAX_REPEAT - NEAR_REPEAT - 1, size = 2 * MAX_REPEAT + min(site.n_ref, LONG_INDEL)
    cdef int last = size - MAX_REPEAT + NEAR_REPEAT, best = LEAST_REPEATED - 1, period, start, end, i
    cdef const uint8_t *ref = reference_bases(reference, site.pos - MAX_REPEAT, site.pos - MAX_REPEAT + size)
    for period in range(1, LONGEST_UNIT + 1):
        end = first - period
        while end <= last:  # from `start` to `end`, each base equals the one a period later
            start = end
            while end + period < size and ref[end] == ref[end + period] != BASE_N:
                end += 1
            if end > start:
                while start and ref[start - 1] == ref[start - 1 + period] != BASE_N:
                    start -= 1
                if end - start > best and end - start >= period:
                    best, site.period, site.repeat_length, site.unit = end - start, period, end - start + period, 0
                    for i in range(period):
                        site.unit |= ref[start + i] << 4 * i
            end += 1
    return 0
