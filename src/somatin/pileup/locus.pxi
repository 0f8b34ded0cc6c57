# What is held while one site is counted.

cdef enum:
    NEIGHBOURHOOD = 256  # bases on each side of a site in which its reads' other differences are compared
    GAP_KIND = 4  # the kinds of difference are the four bases, and this
    N_SLOTS = 2 * NEIGHBOURHOOD * (GAP_KIND + 1) + 1  # the last stands for all that lie further away
    SHORTEST_CLIP = 5
    N_EVENT_KEYS = 64


cdef struct Tally:
    int32_t depth, raw_depth, commonest_other, one_unit_away, folded
    int32_t overlapping  # reads over the site's first base, whether or not they can tell its alleles apart
    # Each of these has the reference, then the alternative.
    int32_t count[2]
    int32_t raw_count[2]
    int32_t forward[2]
    int32_t f1r2[2]
    int32_t clipped[2]
    int32_t base_quality_sum[2]
    int32_t mapping_quality_sum[2]
    int32_t mismatch_sum[2]
    int32_t read_position_sum[2]
    int32_t end_distance_sum[2]


cdef struct Sighting:  # what one fragment says at the site
    const Read *read
    Observation seen
    int32_t sample
    int32_t event  # from 1, a key of the longer event that its change is part of; 0 if there is none
    int32_t first_slot, n_slots  # its other differences


cdef struct Locus:
    Buffer sightings, slots, events, indels, text, molecules
    bint lost_copies  # reads of the variant were dropped as copies of others
    Mirrors mirrors[2]
    int32_t carriers[2][N_SLOTS]  # reference and alternative reads with each difference; left all zero
    uint8_t shared[N_SLOTS]  # 1 if most alternative reads have it, 2 if they do not; left all zero


cdef inline size_t n_sightings(const Locus *locus) noexcept nogil:
    return locus.sightings.used // sizeof(Sighting)


cdef inline bint is_counted(const Sighting *sighting) noexcept nogil:
    return sighting.seen.passes and sighting.seen.allele < OTHER_ALLELE


cdef void free_locus(Locus *locus) noexcept:
    if locus != NULL:
        free(locus.sightings.data)
        free(locus.slots.data)
        free(locus.events.data)
        free(locus.indels.data)
        free(locus.text.data)
        free(locus.molecules.data)
        free(locus)
