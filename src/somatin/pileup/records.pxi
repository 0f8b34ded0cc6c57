# How a sample and its reads are held.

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
