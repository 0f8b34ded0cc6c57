# Candidates that are only an aligner's way to write an indel nearby. At a read's end it would sooner let bases mismatch
# than open a gap, and in a repeat it may place a short gap where the haplotype has a long one.

cdef enum:
    LONGEST_TAIL = 20  # bases after a mismatch; beyond this an aligner opens the gap, or clips
    LONG_REPEAT = 12  # but in a repeat of this many bases, a tail may be as long as the read


cdef int note_indels_near(
    Locus *locus, const Sample *sample, int64_t pos, Reference *reference, const Limits *limits
) except -1 nogil:
    """Add to `locus.indels` what the sample's reads around `pos` show by their gaps and clips."""
    cdef const Read *reads = <const Read *>sample.reads.data
    cdef const Read *read
    cdef const Event *event
    cdef int level = level_between(sample, max(pos - LONGEST_TAIL, 0), pos + LONGEST_TAIL, limits), side
    cdef size_t number, i
    cdef Site indel
    for number in range(sample.first_read, sample.reads.used // sizeof(Read)):
        read = &reads[number]
        if read.pos > pos + LONGEST_TAIL:
            break
        if read.end <= pos - LONGEST_TAIL or read.level < level or not read.well_mapped:
            continue
        for i in range(list_events(read, &locus.events, reference) if read.n_gaps else 0):
            event = <const Event *>locus.events.data + i
            if event.has_gap and spell_event(&indel, &locus.text, reference, read, event):
                (<Site *>extend(&locus.indels, sizeof(Site)))[0] = indel
        for side in range(2):
            if spell_clip(&indel, &locus.text, &locus.events, reference, read, side, limits):
                (<Site *>extend(&locus.indels, sizeof(Site)))[0] = indel
    return 0


cdef size_t keep_rivals(Locus *locus, const Site *site) noexcept nogil:
    """Keep one of each indel that two reads show, and more than show the site's own gap. Returns their number."""
    cdef size_t count = sort_sites(&locus.indels), kept = 0, i
    cdef Site *indels = <Site *>locus.indels.data
    cdef int own = 0, support = 0
    for i in range(count):
        own += compare_alleles(&indels[i], site) == 0
    for i in range(count):
        support += 1
        if i + 1 == count or compare_alleles(&indels[i], &indels[i + 1]) != 0:
            if support >= max(MIN_ALT_READS, own + 1):
                indels[kept] = indels[i]
                kept += 1
            support = 0
    return kept


cdef bint fits_haplotype(
    const Sighting *sighting, const Site *site, const Site *indel, const uint8_t *text, int64_t origin,
    Reference *reference,
) except -1 nogil:
    """Whether the read, laid without a gap from `origin` on the indel's haplotype, has no need of the site's change."""
    cdef const Read *read = sighting.read
    cdef bint substitution = site.n_ref == site.n_alt
    cdef int allowed = read.n_mismatches - substitution, offset
    cdef int64_t into, at
    cdef uint8_t expected
    for offset in range(read.first_aligned, read.last_aligned + 1):
        into = origin + offset - indel.pos
        if 0 <= into < indel.n_alt:
            expected = text[indel.text + indel.n_ref + into]
        else:
            at = origin + offset + (indel.n_ref - indel.n_alt) * (into > 0)
            expected = reference_bases(reference, at, at + 1)[0]
        if bases_of(read)[offset] != expected:
            allowed -= 1
            if allowed < 0 or (substitution and 0 <= offset - sighting.seen.offset < site.n_alt):
                return False
    return True


cdef inline bint has_gap_at(const Read *read, const Site *site) noexcept nogil:
    cdef int left = offset_at(read, site.left), right = offset_at(read, site.right)
    return left >= 0 and right >= 0 and right - left != site.right - site.left


cdef bint fits_rival(const Sighting *sighting, const Site *site, Locus *locus, size_t n_rivals, Reference *reference
) except -1 nogil:
    """Either end of the read may be the one that is rightly placed, and it may lie before the indel or after."""
    cdef const Read *read = sighting.read
    cdef const Site *rivals = <const Site *>locus.indels.data
    cdef int64_t origin
    cdef int way
    cdef size_t i
    if site.n_ref != site.n_alt and not has_gap_at(read, site):
        return False  # it shows the indel in bases that were clipped, which say nothing for a rival
    for i in range(n_rivals):
        for way in range(4 if read.n_gaps else 2):
            origin = read.pos - read.first_aligned if way < 2 else read.end - 1 - read.last_aligned
            origin += (rivals[i].n_alt - rivals[i].n_ref) * (way & 1)
            if fits_haplotype(sighting, site, &rivals[i], locus.text.data, origin, reference):
                return True
    return False


cdef bint is_misaligned(
    Locus *locus, const Sample *samples, int n_samples, const Site *site, Reference *reference, const Limits *limits
) except -1 nogil:
    """Whether two thirds of the site's reads fit the haplotype of an indel that other reads show."""
    cdef const Sighting *sightings = <const Sighting *>locus.sightings.data
    cdef const Sighting *one
    cdef int n_alt = 0, inside = 0, unexplained = 0, number
    cdef size_t i
    for i in range(n_sightings(locus)):
        one = &sightings[i]
        if is_counted(one) and one.seen.allele == ALT_ALLELE:
            n_alt += 1
            inside += one.read.first_aligned + LONGEST_TAIL < one.seen.offset < one.read.last_aligned - LONGEST_TAIL
    if not n_alt or (site.n_ref == site.n_alt and site.repeat_length < LONG_REPEAT and 3 * inside > n_alt):
        return False
    locus.indels.used = locus.text.used = 0
    for number in range(n_samples):
        note_indels_near(locus, &samples[number], site.pos, reference, limits)
    cdef size_t n_rivals = keep_rivals(locus, site)
    for i in range(n_sightings(locus)):
        if is_counted(&sightings[i]) and sightings[i].seen.allele == ALT_ALLELE:
            unexplained += not fits_rival(&sightings[i], site, locus, n_rivals, reference)
            if 3 * unexplained > n_alt:
                return False
    return True
