# How many of a sample's reads are left out, and why. Each read is one task's, so that the counts of shards add up.

cdef inline void add_to_census(Census *census, const Record *record, const Limits *limits) noexcept nogil:
    """A read is known by the middle of its first aligned block, and its bases by the middle one."""
    cdef const RecordCore *core = &record.core
    cdef const uint32_t *cigar = <const uint32_t *>(record.data + core.l_qname)
    cdef uint32_t i = 0
    while i + 1 < core.n_cigar and not is_kind(cigar[i], ALIGNED):
        i += 1
    cdef int64_t middle = core.pos + (cigar[i] >> 4) // 2
    while census.span < census.n_spans and census.ends[census.span] <= core.pos:
        census.span += 1
    cdef Py_ssize_t span = census.span
    while span < census.n_spans and census.ends[span] <= middle:
        span += 1
    if span == census.n_spans or middle < max(census.starts[span], census.first):
        return
    cdef const uint8_t *qualities = <const uint8_t *>(cigar + core.n_cigar) + (core.l_qseq + 1) // 2
    census.reads += 1
    census.duplicate += core.flag & DUPLICATE != 0 and not limits.count_duplicates
    census.failed += core.flag & FAILED != 0
    census.badly_mapped += core.qual < limits.min_mapping_quality
    census.badly_read += qualities[core.l_qseq // 2] < limits.min_base_quality
    while i < core.n_cigar and cigar[i] & 15 != SPLICE:
        i += 1
    census.spliced += i < core.n_cigar
