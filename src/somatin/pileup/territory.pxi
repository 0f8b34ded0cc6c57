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


cdef class Coverage:
    """Of one task's rows and hotspots, added up window by window."""

    cdef const int64_t[::1] row_starts, row_ends, hotspots
    cdef int64_t[:, :, ::1] hotspot_depths
    cdef int64_t[:, ::1] base_counts
    cdef Buffer row_sums, runs
    cdef int n_samples

    def __init__(self, rows, hotspots, int n_samples):
        self.row_starts, self.row_ends = rows
        self.hotspots, self.n_samples = hotspots, n_samples
        self.hotspot_depths = np.zeros((len(hotspots), n_samples, 2), dtype=np.int64)
        self.base_counts = np.zeros((len(rows[0]), 2), dtype=np.int64)
        cdef size_t size = len(rows[0]) * n_samples * sizeof(RowSums)
        memset(extend(&self.row_sums, size), 0, size)

    def __dealloc__(self):
        free(self.row_sums.data)
        free(self.runs.data)

    cdef tuple arrays(self):
        row_sums = to_array(&self.row_sums, ROW_SUMS).reshape(-1, self.n_samples)
        return row_sums, self.base_counts.base, to_array(&self.runs, RUN), self.hotspot_depths.base

    cdef int add_depth(
        self, Window *window, const Sample *sample, Reference *reference, const Limits *limits
    ) except -1 nogil:
        """Add the window's coverage to its rows and hotspots, scaled back up where it was capped."""
        cdef const uint8_t *ref = reference_bases(reference, window.start, window.end)
        cdef Py_ssize_t row = first_above(self.row_ends, window.start)
        cdef RowSums *sums = <RowSums *>self.row_sums.data
        cdef int64_t i, first, last
        cdef int kind
        for kind in range(2 if window.capped else 0):
            for i in range(window.end - window.start):
                window.coverage[kind][i] <<= level_at(window, sample, window.start + i, limits)
        while row < self.row_starts.shape[0] and self.row_starts[row] < window.end:
            first = max(self.row_starts[row], window.start) - window.start
            last = min(self.row_ends[row], window.end) - window.start
            add_row(&sums[row * self.n_samples + sample.number], &self.runs, window, ref, first, last, sample.number)
            row += 1
        for row in range(first_above(self.hotspots, window.start - 1), first_above(self.hotspots, window.end - 1)):
            for kind in range(2):
                self.hotspot_depths[row, sample.number, kind] = window.coverage[kind][self.hotspots[row] - window.start]
        return 0

    cdef int add_base_counts(self, const Window *window, Reference *reference) except -1 nogil:
        cdef const uint8_t *ref = reference_bases(reference, window.start, window.end)
        cdef Py_ssize_t row = first_above(self.row_ends, window.start)
        cdef int known, strong
        cdef int64_t first, i
        while row < self.row_starts.shape[0] and self.row_starts[row] < window.end:
            known = strong = 0
            first = max(self.row_starts[row], window.start) - window.start
            for i in range(first, min(self.row_ends[row], window.end) - window.start):
                known += ref[i] != BASE_N
                strong += (ref[i] == BASE_C) | (ref[i] == BASE_G)
            self.base_counts[row, 0] += known
            self.base_counts[row, 1] += strong
            row += 1
        return 0
