# A molecule counts once, though the supplementary parts of its reads escape both the marking of duplicates and the
# pairing of mates. Picard and samtools markdup mark only the primary alignments unless they are asked for more.

cdef inline bint was_met(Buffer *table, uint64_t key, bint add) noexcept nogil:
    """Whether the key is in the table, whose size is a power of two. With `add`, it is there afterwards."""
    cdef uint64_t *keys = <uint64_t *>table.data
    cdef size_t mask = table.used // sizeof(uint64_t) - 1, slot = key >> 8 & mask
    key |= 1
    while keys[slot]:
        if keys[slot] == key:
            return True
        slot = (slot + 1) & mask
    if add:
        keys[slot] = key
    return False


cdef uint64_t copy_key(const Read *read, const Limits *limits) noexcept nogil:
    """What a molecule's copies share: their strand, and where the read's first base would lie were it not clipped."""
    if limits.count_duplicates:
        return read.name_hash
    cdef const uint32_t *cigar = cigar_of(read)
    cdef bint reverse = read.flag & REVERSE != 0
    cdef int64_t[2] key = [read.end if reverse else read.pos, reverse]
    cdef uint32_t operation
    cdef int i
    for i in range(read.n_cigar):
        operation = cigar[read.n_cigar - 1 - i if reverse else i]
        if not is_kind(operation, CLIPPED):
            break
        key[0] += (2 * reverse - 1) * <int64_t>(operation >> 4)
    return hash_bytes(<const uint8_t *>key, sizeof(key))


cdef int drop_copies(Locus *locus, size_t before, const Limits *limits) except -1 nogil:
    """Of the sightings from `before` on, drop each supplementary one whose fragment, or a copy of it, has another."""
    cdef Sighting *sightings = <Sighting *>locus.sightings.data + before
    cdef size_t count = n_sightings(locus) - before, size = 16, kept = 0, i
    cdef const Read *read
    cdef bint named, copied
    cdef int strand
    while size < 4 * count:
        size *= 2
    locus.molecules.used = 0
    memset(extend(&locus.molecules, size * sizeof(uint64_t)), 0, size * sizeof(uint64_t))
    for i in range(count):
        if not sightings[i].read.flag & SUPPLEMENTARY:
            was_met(&locus.molecules, sightings[i].read.name_hash, True)
    for i in range(count):
        read = sightings[i].read
        if read.flag & SUPPLEMENTARY and was_met(&locus.molecules, read.name_hash, False):
            was_met(&locus.molecules, copy_key(read, limits), True)
    for strand in range(2):  # all copies of one mate come first, so that their names are known at the other's
        for i in range(count):
            read = sightings[i].read
            if read != NULL and read.flag & (SUPPLEMENTARY | REVERSE) == SUPPLEMENTARY | REVERSE * strand:
                named = was_met(&locus.molecules, read.name_hash, False)
                copied = was_met(&locus.molecules, copy_key(read, limits), True)
                was_met(&locus.molecules, read.name_hash, True)
                if named or copied:
                    locus.lost_copies |= sightings[i].seen.allele == ALT_ALLELE
                    sightings[i].read = NULL
    for i in range(count):
        if sightings[i].read != NULL:
            sightings[kept] = sightings[i]
            kept += 1
    locus.sightings.used = (before + kept) * sizeof(Sighting)
    return 0
