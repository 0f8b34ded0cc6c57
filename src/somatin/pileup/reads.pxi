# One sample's reads: streamed from its file, capped, compared with the reference once, and kept while they matter.

# The cap. A fragment's level comes from its name alone, and is at least n with chance 2^-n. A tile's level is the
# number of halvings that bring its reads under the cap. A position counts the fragments at or above its tile's level,
# so all reads there have one chance of counting, whatever their allele, start or clipping.

cdef extern from * nogil:
    int leading_zeros "__builtin_clzll"(uint64_t)


cdef inline int fragment_level(uint64_t name_hash) noexcept nogil:
    return leading_zeros(name_hash | 1)


cdef inline int level_for(uint32_t n_reads, const Limits *limits) noexcept nogil:
    cdef int level = 0
    while n_reads >> level > limits.max_depth:
        level += 1
    return level


cdef inline int level_between(const Sample *sample, int64_t first, int64_t last, const Limits *limits) noexcept nogil:
    cdef uint32_t most = 0
    cdef int64_t tile
    for tile in range((first >> TILE_BITS) - sample.first_tile, (last >> TILE_BITS) - sample.first_tile + 1):
        most = max(most, sample.tile_reads[tile])
    return level_for(most, limits)


cdef inline bint survives_cap(Sample *sample, Read *read, const Limits *limits) noexcept nogil:
    """Count the read in its tiles, and tell whether any may still want it. Their levels can only rise."""
    cdef uint32_t fewest = 0xFFFFFFFFU
    cdef int64_t tile, first = max((read.pos >> TILE_BITS) - sample.first_tile, 0)
    for tile in range(first, min(((read.end - 1) >> TILE_BITS) - sample.first_tile + 1, sample.n_tiles)):
        sample.tile_reads[tile] += 1
        fewest = min(fewest, sample.tile_reads[tile])
    read.level = fragment_level(read.name_hash)
    return read.level >= level_for(fewest, limits)


cdef inline int measure(const Sample *sample, Read *read) except -1 nogil:
    """Fill in what the CIGAR says about the read."""
    cdef const uint32_t *cigar = <const uint32_t *>(sample.record.data + read.name_size)
    cdef int64_t offset = 0, size
    cdef bint known = True
    cdef int i
    read.end = read.pos
    read.aligned = read.n_gaps = 0
    for i in range(read.n_cigar):
        size = cigar[i] >> 4
        known &= cigar[i] & 15 <= LAST_OPERATION
        if is_kind(cigar[i], ALIGNED) and size and offset + size <= read.length:
            if not read.aligned:
                read.first_aligned = offset
            read.last_aligned = offset + size - 1
            read.aligned += size
        read.n_gaps += cigar[i] & 15 == INSERTION or cigar[i] & 15 == DELETION
        offset += size * is_kind(cigar[i], ON_READ)
        read.end += size * is_kind(cigar[i], ON_REFERENCE)
    if offset != read.length or not known or read.end - read.pos >= 1 << 30:
        with gil:
            raise DamagedInput(sample.number, f"the read at {read.pos + 1:,} has a CIGAR that does not fit its bases")
    return 0


cdef inline int find_mismatches(Read *read, Reference *reference) except -1 nogil:
    """List the read's mismatches after its qualities, where room has been made."""
    cdef const uint32_t *cigar = cigar_of(read)
    cdef uint8_t *bases = bases_of(read)
    cdef Mismatch *found = <Mismatch *>mismatches_of(read)
    cdef const uint8_t *expected
    cdef uint8_t *block
    cdef int32_t offset = 0, shift = 0, size, i, k, count = 0
    for i in range(read.n_cigar):
        size = cigar[i] >> 4
        if is_kind(cigar[i], ALIGNED):
            expected = reference_bases(reference, read.pos + shift, read.pos + shift + size + 16)
            block = bases + offset  # the qualities and the room for mismatches follow, so it can be read past its end
            k = skip_equal(block, expected, 0, size)
            while k < size:
                if block[k] == BASE_SAME:
                    block[k] = expected[k]
                elif expected[k] != BASE_N and INDEX_OF_BASE[block[k]] >= 0:
                    found[count].shift, found[count].offset = shift + k, offset + k
                    count += 1
                k = skip_equal(block, expected, k + 1, size)
        offset += size * is_kind(cigar[i], ON_READ)
        shift += size * is_kind(cigar[i], ON_REFERENCE)
    read.n_mismatches, read.has_events = count, read.n_gaps > 0
    for i in range(1, count):
        read.has_events |= found[i].shift == found[i - 1].shift + 1
    return 0


cdef inline uint64_t hash_nameless(Sample *sample, const Read *read) noexcept nogil:
    """Reads named `*` are separate reads. Each is known by its span, and its turn among those with that span."""
    if read.pos != sample.nameless_pos:
        memset(sample.nameless, 0, sizeof(sample.nameless))
        sample.nameless_pos = read.pos
    sample.nameless[read.end & 255] += 1
    cdef int64_t[3] key = [read.pos, read.end, sample.nameless[read.end & 255]]
    return hash_bytes(<const uint8_t *>key, sizeof(key))


cdef inline int keep_record(Sample *sample, int64_t start, Reference *reference, const Limits *limits) except -1 nogil:
    cdef const RecordCore *core = &sample.record.core
    if core.flag & UNMAPPED_OR_SECONDARY or core.n_cigar == 0 or core.l_qseq == 0 or core.pos < 0:
        return 0
    add_to_census(&sample.census, &sample.record, limits)
    if core.flag & FAILED or (core.flag & DUPLICATE and not limits.count_duplicates):
        return 0
    cdef const uint8_t *source = sample.record.data
    cdef Read read
    read.pos, read.mate_pos, read.flag = core.pos, core.mpos, core.flag
    read.length, read.name_size, read.n_cigar = core.l_qseq, core.l_qname, core.n_cigar
    measure(sample, &read)
    cdef size_t name_size = core.l_qname - core.l_extranul
    cdef bint named = name_size != 2 or source[0] != b"*"
    read.name_hash = hash_bytes(source, name_size) if named else hash_nameless(sample, &read)
    if not read.aligned or read.end <= start & ~(TILE - 1) or not survives_cap(sample, &read, limits):
        return 0
    read.may_join[0], read.may_join[1] = read.first_aligned >= SEED, read.length - read.last_aligned > SEED
    read.well_mapped = core.qual >= limits.min_mapping_quality
    read.mapping_quality = ASSUMED_MAPPING_QUALITY if core.qual == NO_QUALITY else core.qual
    cdef bint has_mate = named and core.flag & (PAIRED | MATE_UNMAPPED | SUPPLEMENTARY) == PAIRED
    read.may_overlap = has_mate and core.mtid == core.tid and core.mpos < read.end

    cdef size_t head = read.name_size + 4 * <size_t>read.n_cigar, packed_size = (read.length + 1) // 2
    read.start, read.size = sample.store.used, head + 2 * padded(read.length)
    read.data = <uint8_t *>extend(&sample.store, read.size + read.aligned * sizeof(Mismatch))
    memcpy(read.data, source, head)
    cdef uint8_t *bases = bases_of(&read)
    unpack_bases(bases, source + head, packed_size)
    if source[head + packed_size] == NO_QUALITY:
        memset(qualities_of(&read), max(limits.min_base_quality, ASSUMED_BASE_QUALITY), read.length)
    else:
        memcpy(qualities_of(&read), source + head + packed_size, read.length)
    find_mismatches(&read, reference)
    read.size += read.n_mismatches * sizeof(Mismatch)
    sample.store.used = read.start + read.size
    (<Read *>extend(&sample.reads, sizeof(Read)))[0] = read
    return 0


cdef int load_reads(
    Sample *sample, int64_t start, int64_t frontier, Reference *reference, const Limits *limits
) except -1 nogil:
    """Take in every read that begins before `frontier`, unless it ends before the tile of `start`."""
    cdef int status
    while sample.query != NULL:
        if not sample.has_record:
            if sample.reader != NULL:
                status = next_bam_record(sample.reader, sample.query, sample.tid, &sample.record)
            else:
                status = hts_itr_multi_next(sample.file, sample.query, sample.htslib_record)
                sample.record = sample.htslib_record[0]
            if status == END_OF_READS:
                close_query(sample)
                break
            if status < 0 or sample.record.core.pos < sample.last_pos:
                with gil:
                    problem = "the reads cannot be decoded" if status < 0 else "the reads are not sorted by position"
                    raise DamagedInput(sample.number, problem)
            sample.has_record, sample.last_pos = True, sample.record.core.pos
            sample.n_decoded += 1
            if sample.n_decoded % (1 << 18) == 0:
                with gil:
                    PyErr_CheckSignals()
        if sample.last_pos >= frontier:
            break
        sample.has_record = False
        keep_record(sample, start, reference, limits)
    return 0


cdef void close_query(Sample *sample) noexcept nogil:
    hts_itr_destroy(sample.query)
    sample.query = NULL


cdef void drop_reads(Sample *sample, int64_t before) noexcept nogil:
    """Forget the reads that end at or before `before`."""
    cdef Read *reads = <Read *>sample.reads.data
    cdef size_t kept = 0, used = 0, i
    for i in range(sample.reads.used // sizeof(Read)):
        if reads[i].end > before:
            memmove(sample.store.data + used, sample.store.data + reads[i].start, reads[i].size)
            reads[kept] = reads[i]
            reads[kept].start = used
            used += reads[kept].size
            kept += 1
    sample.reads.used, sample.store.used = kept * sizeof(Read), used


cdef int pair_reads(Sample *sample, Buffer *table) except -1 nogil:
    """Point each read at its bytes, and at its mate if they overlap. The pointers hold until more reads are loaded."""
    cdef Read *reads = <Read *>sample.reads.data
    cdef size_t count = sample.reads.used // sizeof(Read), size = 16, slot, i
    while size < 2 * count:
        size *= 2
    table.used = 0
    cdef Read **waiting = <Read **>memset(extend(table, size * sizeof(Read *)), 0, size * sizeof(Read *))
    cdef Read *read
    cdef Read *other
    for i in range(count):
        read = &reads[i]
        read.data, read.mate = sample.store.data + read.start, NULL
        if not read.may_overlap:
            continue
        slot = read.name_hash & (size - 1)
        while waiting[slot] != NULL:
            other = waiting[slot]
            if other.name_hash == read.name_hash and other.mate == NULL and other.mate_pos == read.pos:
                read.mate, other.mate = other, read
                break
            slot = (slot + 1) & (size - 1)
        if read.mate == NULL and read.mate_pos >= read.pos:
            waiting[slot] = read
    return 0
