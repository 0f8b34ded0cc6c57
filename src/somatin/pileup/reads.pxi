# One sample's reads: streamed from its file, capped, compared with the reference once, and kept while they matter.

cdef enum:
    PAIRED = 0x1
    MATE_UNMAPPED = 0x8
    REVERSE = 0x10
    SECOND_OF_PAIR = 0x80
    SUPPLEMENTARY = 0x800
    FAILED = 0x200
    DUPLICATE = 0x400
    UNMAPPED_OR_SECONDARY = 0x104
    INSERTION = 1
    DELETION = 2
    SPLICE = 3
    LAST_OPERATION = 8
    ON_READ = 0b110010011  # bit n: CIGAR operation n uses up read bases
    ON_REFERENCE = 0b110001101
    ALIGNED = ON_READ & ON_REFERENCE
    CLIPPED = 0b110000
    NO_QUALITY = 255
    ASSUMED_BASE_QUALITY = 30
    ASSUMED_MAPPING_QUALITY = 60
    SEED = 12  # bases of a clip that must match exactly; by chance they do in one search of 10,000
    TILE_BITS = 5  # the depth cap is decided for each tile of 32 bases
    TILE = 1 << TILE_BITS
    NO_CONTEXT = 64  # the trinucleotides come before it
    CENSUS_DEPTH = 10  # with fewer reads, a lone mismatch is too often a het's
    N_DEPTH_STEPS = 5
    LOOKBEHIND = TILE  # reads that end this far before a site are still held


cdef struct Mismatch:
    int32_t shift  # from the read's position, along the reference
    int32_t offset  # in the read


cdef struct Read:
    int64_t pos, end, mate_pos
    uint64_t name_hash
    size_t start, size  # of its bytes in the sample's store: name, CIGAR, bases, qualities, mismatches
    uint8_t *data
    Read *mate  # set only when the two overlap
    int32_t length, name_size, n_cigar, n_mismatches, n_gaps
    int32_t aligned, first_aligned, last_aligned  # a count of bases, and two offsets in the read
    uint16_t flag
    uint8_t mapping_quality, level
    bint may_join[2]  # its left and its right clip are long enough to seek, and have not been sought in vain
    bint well_mapped, may_overlap
    bint has_events  # it has a gap, or mismatches side by side


cdef struct Census:  # of the reads whose middle lies where candidates are sought
    int64_t reads, duplicate, failed, badly_mapped, badly_read, spliced
    int64_t bases[NO_CONTEXT + 1]  # at well covered positions, by context
    int64_t stray_bases[NO_CONTEXT + 1][4]  # those that differ but make no candidate, by the base that was read
    const int64_t *starts
    const int64_t *ends
    Py_ssize_t span, n_spans  # the first that ends after the latest read's start
    int64_t first  # reads before this are another task's


cdef struct Sample:
    int number, tid
    void *file
    BamReader *reader  # NULL when htslib decodes
    Query *query  # NULL when there is no more to read
    Record *htslib_record
    Record record
    bint has_record  # `record` is decoded, but lies beyond what has been asked for
    int64_t last_pos
    uint64_t n_decoded
    Buffer reads, store
    uint32_t *tile_reads  # how many reads overlap each tile, counted before the cap
    int64_t first_tile, n_tiles
    Census census
    size_t first_read  # the reads before this one end too far before the site being counted
    int64_t nameless_pos
    uint32_t nameless[256]  # how many reads named `*` have started there, by the last bits of their end


cdef inline const uint32_t *cigar_of(const Read *read) noexcept nogil:
    return <const uint32_t *>(read.data + read.name_size)


cdef inline uint8_t *bases_of(const Read *read) noexcept nogil:
    return read.data + read.name_size + 4 * read.n_cigar


cdef inline size_t padded(size_t length) noexcept nogil:
    """Room for `length` bases that are handled eight at a time."""
    return (length + 7) & ~<size_t>7


cdef inline uint8_t *qualities_of(const Read *read) noexcept nogil:
    return bases_of(read) + padded(read.length)


cdef inline const Mismatch *mismatches_of(const Read *read) noexcept nogil:
    return <const Mismatch *>(qualities_of(read) + padded(read.length))


cdef inline bint is_kind(uint32_t operation, int kinds) noexcept nogil:
    return kinds >> (operation & 15) & 1


cdef inline uint64_t load_word(const uint8_t *data) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, data, 8)
    return word


cdef inline uint64_t hash_bytes(const uint8_t *data, size_t length) noexcept nogil:
    cdef uint64_t hash = length, word
    cdef size_t i = 0, j
    while i < length:
        if i + 8 <= length:
            word = load_word(data + i)
        else:
            word = 0
            for j in range(i, length):
                word = word << 8 | data[j]
        hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL
        hash ^= hash >> 32
        i += 8
    hash *= 0xD6E8FEB86659FD93ULL
    return hash ^ hash >> 32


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
