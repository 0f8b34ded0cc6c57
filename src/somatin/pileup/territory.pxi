# What a window's coverage says: each row's depth, where a sample is callable, and how many bases it has by context.

cdef struct RowSums:  # of one target or bin in one sample, over its bases that are not N
    int64_t coverage[2]  # well mapped, then the rest
    int64_t deep[N_DEPTH_STEPS]  # bases with at least each number of well mapped fragments; the first are callable
    int64_t covered  # bases that would be callable if every fragment were well mapped


cdef struct Run:  # of callable bases
    int64_t sample, start, end


cdef int32_t STEPS[N_DEPTH_STEPS]
STEPS[:] = DEPTH_STEPS


cdef int add_row(
    RowSums *sums, Buffer *runs, const Window *window, const uint8_t *ref, int first, int last, int sample
) except -1 nogil:
    """Add the part of a row from `first` to `last` of the window, at whose start `ref` points."""
    cdef const int32_t *good = window.coverage[0]
    cdef const int32_t *bad = window.coverage[1]
    cdef int64_t well_mapped = 0, rest = 0, callable_before = sums.deep[0]
    cdef int32_t count = 0, least = STEPS[0]
    cdef int step, start, i
    for i in range(first, last):
        well_mapped += good[i] if ref[i] != BASE_N else 0
        rest += bad[i] if ref[i] != BASE_N else 0
        count += (good[i] + bad[i] >= least) & (ref[i] != BASE_N)
    sums.coverage[0] += well_mapped
    sums.coverage[1] += rest
    sums.covered += count
    for step in range(N_DEPTH_STEPS):
        if count:
            count, least = 0, STEPS[step]
            for i in range(first, last):
                count += (good[i] >= least) & (ref[i] != BASE_N)
            sums.deep[step] += count
    count, i = sums.deep[0] - callable_before, first
    if count == last - first:
        return add_run(runs, sample, window.start + first, window.start + last)
    while count:
        while good[i] < STEPS[0] or ref[i] == BASE_N:
            i += 1
        start = i
        while i < last and good[i] >= STEPS[0] and ref[i] != BASE_N:
            i += 1
        add_run(runs, sample, window.start + start, window.start + i)
        count -= i - start
    return 0


cdef inline int add_run(Buffer *runs, int sample, int64_t start, int64_t end) except -1 nogil:
    cdef Run *run = <Run *>extend(runs, sizeof(Run))
    run.sample, run.start, run.end = sample, start, end
    return 0


cdef inline int context_at(const uint8_t *three) noexcept nogil:
    """A base between its neighbours, as three digits of base 4; NO_CONTEXT if one is N."""
    cdef int before = INDEX_OF_BASE[three[0]], base = INDEX_OF_BASE[three[1]], after = INDEX_OF_BASE[three[2]]
    return NO_CONTEXT if before | base | after < 0 else 16 * before + 4 * base + after


cdef void add_contexts(Census *census, const Window *window, const uint8_t *ref, int first, int last) noexcept nogil:
    cdef int i
    for i in range(first, last):
        if window.coverage[0][i] >= CENSUS_DEPTH:
            census.bases[context_at(ref + i - 1)] += window.coverage[0][i]
