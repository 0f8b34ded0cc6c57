# One site's counts, from all samples' reads there. Nothing here looks at another site, so windows cannot matter.

cdef int compare_sightings(const void *first, const void *second) noexcept nogil:
    """By fragment; within one, a read that passes comes first, and then one that shows the allele."""
    cdef const Sighting *one = <const Sighting *>first
    cdef const Sighting *other = <const Sighting *>second
    if one.read.name_hash != other.read.name_hash:
        return -1 if one.read.name_hash < other.read.name_hash else 1
    return (
        other.seen.passes - one.seen.passes or (other.seen.allele == ALT_ALLELE) - (one.seen.allele == ALT_ALLELE)
        or (one.read > other.read) - (one.read < other.read)
    )


cdef size_t settle_long_allele(Sighting *sightings, size_t count) noexcept nogil:
    """Keep one sighting for each fragment, whose mates may be aligned far apart, and return how many are left.

    A duplicated haplotype gives as many fragments that show its end alone, and so look like the reference, as
    fragments that show its junction alone. That many are taken away.
    """
    cdef size_t kept = 0, i
    cdef int surplus = 0
    qsort(sightings, count, sizeof(Sighting), compare_sightings)
    for i in range(count):
        if kept and sightings[i].read.name_hash == sightings[kept - 1].read.name_hash:
            sightings[kept - 1].seen.junction_alone &= sightings[i].seen.junction_alone
            sightings[kept - 1].seen.end_alone &= sightings[i].seen.end_alone
        else:
            sightings[kept] = sightings[i]
            kept += 1
    for i in range(kept):
        surplus += sightings[i].seen.junction_alone and sightings[i].seen.passes
    count, kept = kept, 0
    for i in range(count):
        if surplus and sightings[i].seen.end_alone and sightings[i].seen.passes:
            surplus -= 1
        else:
            sightings[kept] = sightings[i]
            kept += 1
    return kept


cdef int look_at_reads(
    Locus *locus, Sample *sample, const Site *site, const uint8_t *text, const uint8_t *haplotypes, Tally *tally,
    const Limits *limits,
) except -1 nogil:
    """Add the sample's sightings. Sites must come in order."""
    cdef const Read *reads = <const Read *>sample.reads.data
    cdef const Read *read
    cdef size_t count = sample.reads.used // sizeof(Read), before = n_sightings(locus), number
    cdef int level = level_between(sample, site.pos, site.reach, limits)
    cdef bint long = is_long(site), any_supplementary = False
    cdef Observation seen, by_mate
    cdef Sighting *sighting
    while sample.first_read < count and reads[sample.first_read].end <= site.pos - LOOKBEHIND:
        sample.first_read += 1
    for number in range(sample.first_read, count):
        read = &reads[number]
        if read.pos > site.reach:
            break
        if read.end <= site.left or read.level < level or (long and read.flag & SUPPLEMENTARY):
            continue
        tally.overlapping += read.pos <= site.pos
        seen = observe(read, site, text, haplotypes)
        if seen.allele == NO_ALLELE:
            continue
        seen.passes = seen.quality >= limits.min_base_quality
        if read.mate != NULL and not long:
            by_mate = observe(read.mate, site, text, haplotypes)
            if not speaks_for_pair(read, &seen, &by_mate, limits):
                continue
        seen.passes &= read.well_mapped
        sighting = <Sighting *>extend(&locus.sightings, sizeof(Sighting))
        sighting.read, sighting.seen, sighting.sample, sighting.event = read, seen, sample.number, 0
        any_supplementary |= read.flag & SUPPLEMENTARY != 0
    if any_supplementary:
        drop_copies(locus, before, limits)
    if long and n_sightings(locus) > before:
        count = settle_long_allele(<Sighting *>locus.sightings.data + before, n_sightings(locus) - before)
        locus.sightings.used = (before + count) * sizeof(Sighting)
    return 0


cdef bint longer_event(Site *found, Locus *locus, const Read *read, const Site *site, Reference *reference
) except -1 nogil:
    """Whether the read shows the site's change as part of another allele, which is then written to `found`."""
    cdef size_t count = list_events(read, &locus.events, reference), i
    cdef const Event *events = <const Event *>locus.events.data
    cdef bint meets
    for i in range(count):
        if site.n_ref == site.n_alt:
            meets = events[i].start < site.pos + site.n_ref and events[i].end > site.pos
        else:
            meets = events[i].has_gap and events[i].start <= site.right and events[i].end > site.left
        if meets and events[i].parts > 1:
            locus.text.used = 0
            return spell_event(found, &locus.text, reference, read, &events[i]) and compare_alleles(found, site) != 0
    return False


cdef int cede_to_longer_event(
    Locus *locus, Site *site, Reference *reference, const int64_t[::1] starts, const int64_t[::1] ends,
    const Limits *limits,
) except -1 nogil:
    """Give up the reads in which the change is part of a longer one, if that is a candidate, and judge what is left.

    `starts` and `ends` are where candidates are sought.
    """
    cdef Sighting *sightings = <Sighting *>locus.sightings.data
    cdef size_t count = n_sightings(locus), first = 0, i
    cdef int32_t[N_EVENT_KEYS + 1] with_event
    cdef int depth = 0, alone = 0, most = 0, ceded = 0, kept = 0, reason_of_event = 0, reason_of_rest = 0
    cdef Site event
    memset(with_event, 0, sizeof(with_event))
    for i in range(count):
        if sightings[i].seen.allele == ALT_ALLELE:
            if sightings[i].read.has_events and longer_event(&event, locus, sightings[i].read, site, reference):
                if overlaps(starts, ends, event.pos, event.pos + 1):
                    sightings[i].event = 1 + (event.alt_key + 5 * event.pos + 11 * event.n_ref) % N_EVENT_KEYS
                    with_event[sightings[i].event] += sightings[i].seen.passes
                    most, ceded = max(most, with_event[sightings[i].event]), ceded + sightings[i].seen.passes
            alone += sightings[i].seen.passes and not sightings[i].event
        depth += sightings[i].seen.passes
        if i + 1 == count or sightings[i + 1].sample != sightings[i].sample:
            reason_of_event |= reason_for(most, depth, limits)
            reason_of_rest |= reason_for(alone, depth, limits)
            if most:
                memset(with_event, 0, sizeof(with_event))
            kept, depth, alone, most = kept + alone, 0, 0, 0
    if reason_of_event & FOUND or reason_of_event == site.reason == HINTED:
        for i in range(count):
            if sightings[i].event:
                sightings[i].seen.allele = LONGER_EVENT
        if reason_of_rest and kept * BASES_PER_ERROR > ceded:  # errors and read ends leave a few
            site.reason = site.reason & (COMMON | FORCED) | reason_of_rest
        else:
            site.reason |= SUPERSEDED
    return 0


cdef inline int add_slot(Locus *locus, const Site *site, int64_t pos, int kind) except -1 nogil:
    """Note a difference at `pos`, which for a gap is the base before it, unless it is the site's own."""
    cdef int64_t start = site.pos, end = site.pos + site.n_ref, shift = pos - site.pos + NEIGHBOURHOOD
    if site.n_ref != site.n_alt:
        start, end = site.left + (kind != GAP_KIND), site.right
    elif kind == GAP_KIND:
        end -= 1
    if not start <= pos < end:
        (<int32_t *>extend(&locus.slots, sizeof(int32_t)))[0] = (
            shift * (GAP_KIND + 1) + kind if 0 <= shift < 2 * NEIGHBOURHOOD else N_SLOTS - 1
        )
    return 0


cdef int list_differences(Locus *locus, Sighting *sighting, const Site *site) except -1 nogil:
    cdef const Read *read = sighting.read
    cdef const Mismatch *mismatches = mismatches_of(read)
    cdef const uint32_t *cigar = cigar_of(read)
    cdef int64_t pos = read.pos
    cdef int i
    sighting.first_slot = locus.slots.used // sizeof(int32_t)
    for i in range(read.n_mismatches):
        add_slot(locus, site, read.pos + mismatches[i].shift, INDEX_OF_BASE[bases_of(read)[mismatches[i].offset]])
    for i in range(read.n_cigar if read.n_gaps else 0):
        if cigar[i] & 15 == INSERTION or cigar[i] & 15 == DELETION:
            add_slot(locus, site, pos - 1, GAP_KIND)
        pos += (cigar[i] >> 4) * is_kind(cigar[i], ON_REFERENCE)
    sighting.n_slots = locus.slots.used // sizeof(int32_t) - sighting.first_slot
    return 0


cdef void judge_neighbour(Locus *locus, Site *site, int slot) noexcept nogil:
    """A difference is the variant's neighbour if half of its reads there have it.

    It is linked to the variant if four fifths of them do, and at most a tenth of the reference reads.
    """
    cdef const Sighting *sightings = <const Sighting *>locus.sightings.data
    cdef int64_t pos = site.pos - NEIGHBOURHOOD + slot // (GAP_KIND + 1)
    cdef int32_t[2] over = [0, 0]
    cdef size_t i
    for i in range(n_sightings(locus)):
        if is_counted(&sightings[i]):
            over[sightings[i].seen.allele] += sightings[i].read.pos <= pos < sightings[i].read.end
    cdef int in_ref = locus.carriers[REF_ALLELE][slot], in_alt = locus.carriers[ALT_ALLELE][slot]
    locus.shared[slot] = 1 if 2 * in_alt >= over[ALT_ALLELE] else 2
    if 5 * in_alt >= 4 * over[ALT_ALLELE] and 10 * in_ref <= over[REF_ALLELE]:
        site.first_linked = min(site.first_linked if site.n_linked else site.pos + 1, pos + 1)
        site.n_linked += 1


cdef int find_neighbours(Locus *locus, Site *site) except -1 nogil:
    cdef Sighting *sightings = <Sighting *>locus.sightings.data
    cdef int n_alt = 0, slot, j
    cdef size_t i
    locus.slots.used = 0
    for i in range(n_sightings(locus)):
        if is_counted(&sightings[i]):
            n_alt += sightings[i].seen.allele == ALT_ALLELE
            list_differences(locus, &sightings[i], site)
            for j in range(sightings[i].first_slot, sightings[i].first_slot + sightings[i].n_slots):
                locus.carriers[sightings[i].seen.allele][(<int32_t *>locus.slots.data)[j]] += 1
    cdef int least = max(MIN_ALT_READS, n_alt // 16)  # so that deep sites do not weigh every recurring error
    for i in range(locus.slots.used // sizeof(int32_t)):
        slot = (<int32_t *>locus.slots.data)[i]
        if locus.carriers[ALT_ALLELE][slot] >= least and not locus.shared[slot] and slot != N_SLOTS - 1:
            judge_neighbour(locus, site, slot)
    return 0


cdef inline void add_read(Tally *tally, const Sighting *sighting, const Locus *locus, bint is_indel) noexcept nogil:
    cdef const Read *read = sighting.read
    cdef int allele = sighting.seen.allele, offset = sighting.seen.offset, i
    cdef bint reverse = read.flag & REVERSE != 0
    # An indel is the reason for its reads' clips, so those bases count as the read's.
    cdef int first = 0 if is_indel else read.first_aligned, last = read.length - 1 if is_indel else read.last_aligned
    cdef int64_t from_start = read.length - 1 - offset if reverse else offset
    cdef int64_t from_end = max(0, min(offset - first, last - offset)), others = 0
    for i in range(sighting.first_slot, sighting.first_slot + sighting.n_slots):
        others += locus.shared[(<const int32_t *>locus.slots.data)[i]] != 1
    tally.count[allele] += 1
    tally.forward[allele] += not reverse
    tally.f1r2[allele] += reverse == (read.flag & SECOND_OF_PAIR != 0)
    tally.clipped[allele] += max(first, read.length - 1 - last) >= SHORTEST_CLIP
    tally.base_quality_sum[allele] += sighting.seen.quality
    tally.mapping_quality_sum[allele] += read.mapping_quality
    tally.mismatch_sum[allele] += (1000 * min(others, read.aligned) + read.aligned // 2) // read.aligned
    tally.read_position_sum[allele] += (100 * from_start + read.length // 2) // read.length
    tally.end_distance_sum[allele] += (100 * from_end + read.length // 2) // read.length


cdef void add_sightings(Locus *locus, const Site *site, Tally *tallies) noexcept nogil:
    """Fill each sample's tally, and clear the tables of differences."""
    cdef const Sighting *sightings = <const Sighting *>locus.sightings.data
    cdef size_t count = n_sightings(locus), i
    cdef int change = site.n_alt - site.n_ref, allele, slot
    cdef int32_t[N_ALLELES] reads
    cdef Tally *tally
    for i in range(count):
        if i == 0 or sightings[i].sample != sightings[i - 1].sample:
            memset(reads, 0, sizeof(reads))
        tally, allele = &tallies[sightings[i].sample], sightings[i].seen.allele
        tally.raw_depth += 1
        if allele < OTHER_ALLELE:
            tally.raw_count[allele] += 1
        if not sightings[i].seen.passes:
            continue
        tally.depth += 1
        if allele < OTHER_ALLELE:
            add_read(tally, &sightings[i], locus, change != 0)
        else:
            reads[allele] += 1
            tally.commonest_other = max(tally.commonest_other, reads[allele])
        if change and site.period and allele != ALT_ALLELE and allele != OTHER_ALLELE and allele != LONGER_EVENT:
            tally.one_unit_away += abs((allele - other_length(0) if allele else 0) - change) == site.period
    for i in range(locus.slots.used // sizeof(int32_t)):
        slot = (<int32_t *>locus.slots.data)[i]
        locus.carriers[REF_ALLELE][slot] = locus.carriers[ALT_ALLELE][slot] = locus.shared[slot] = 0


cdef int count_folds(Locus *locus, const Site *site, Reference *reference, Tally *tallies) except -1 nogil:
    cdef const Sighting *sightings = <const Sighting *>locus.sightings.data
    cdef const uint8_t *ref = reference_bases(reference, site.pos - FOLD_MARGIN, site.pos + FOLD_MARGIN) + FOLD_MARGIN
    # An indel's bases run from anchor to anchor.
    cdef int size = site.n_alt if site.n_ref == site.n_alt else site.right - site.left + site.n_alt - site.n_ref + 1
    cdef size_t i
    locus.mirrors[0].seed = locus.mirrors[1].seed = 0
    for i in range(0 if is_long(site) else n_sightings(locus)):
        if sightings[i].seen.passes and sightings[i].seen.allele == ALT_ALLELE:
            tallies[sightings[i].sample].folded += is_folded(
                locus.mirrors, sightings[i].read, sightings[i].seen.offset, size, ref
            )
    return 0
