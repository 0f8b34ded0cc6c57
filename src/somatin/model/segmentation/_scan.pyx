# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The inner search of circular binary segmentation: the arc whose mean differs most from the rest."""

import numpy as np

cdef enum:
    LEAF = 8


cdef struct Search:
    double *sums  # running sum of weight * (value - mean), from 0 to n
    double *weights  # running sum of weight
    double *lowest  # of `sums`, for each node of a binary tree over the cut points
    double *highest
    Py_ssize_t n
    Py_ssize_t min_width
    double best
    Py_ssize_t start
    Py_ssize_t end


cdef void build(Search *s, Py_ssize_t node, Py_ssize_t first, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    cdef double low = 1e300, high = -1e300
    if size == LEAF or first > s.n:
        for i in range(first, min(first + size, s.n + 1)):
            low = min(low, s.sums[i])
            high = max(high, s.sums[i])
    else:
        build(s, 2 * node, first, size // 2)
        build(s, 2 * node + 1, first + size // 2, size // 2)
        low = min(s.lowest[2 * node], s.lowest[2 * node + 1])
        high = max(s.highest[2 * node], s.highest[2 * node + 1])
    s.lowest[node] = low
    s.highest[node] = high


cdef inline void try_arc(Search *s, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    if j - i < s.min_width or j - i == s.n or 0 < i < s.min_width or 0 < s.n - j < s.min_width:
        return
    cdef double inside = s.weights[j] - s.weights[i]
    cdef double variance = inside * (1 - inside / s.weights[s.n])
    cdef double rise = s.sums[j] - s.sums[i]
    if variance > 0 and rise * rise > s.best * variance:
        s.best = rise * rise / variance
        s.start = i
        s.end = j


cdef void search(
    Search *s, Py_ssize_t left, Py_ssize_t left_first, Py_ssize_t right, Py_ssize_t right_first, Py_ssize_t size
) noexcept nogil:
    """Try the arcs that start in one node and end in another, unless none of them can beat the best so far."""
    if right_first > s.n:
        return
    cdef Py_ssize_t left_last = min(left_first + size - 1, s.n), right_last = min(right_first + size - 1, s.n)
    cdef Py_ssize_t i, j, half = size // 2
    cdef double total = s.weights[s.n]
    cdef double least = s.weights[right_first] - s.weights[left_last]
    cdef double most = s.weights[right_last] - s.weights[left_first]
    # The variance is concave in the arc's weight, so it is smallest at one of the two extremes.
    cdef double variance = min(least * (1 - least / total), most * (1 - most / total))
    cdef double rise = max(s.highest[right] - s.lowest[left], s.highest[left] - s.lowest[right])
    if variance > 0 and rise * rise <= s.best * variance:
        return
    if size == LEAF:
        for i in range(left_first, left_last + 1):
            for j in range(right_first, right_last + 1):
                try_arc(s, i, j)
        return
    for i in range(2):
        for j in range(2):
            if left_first + i * half <= right_first + j * half:
                search(s, 2 * left + i, left_first + i * half, 2 * right + j, right_first + j * half, half)


def best_arc(const double[::1] values, const double[::1] weights, Py_ssize_t min_width, double threshold):
    """See _scan.pyi."""
    cdef Py_ssize_t i, n = values.shape[0], size = LEAF
    if weights.shape[0] != n or min_width < 1:
        raise ValueError("values and weights must have one length, and min_width must be at least 1")
    if n < 2 * min_width:
        return None
    while size < n + 1:
        size *= 2
    cdef double[:, ::1] running = np.zeros((2, n + 1))
    cdef double[:, ::1] tree = np.empty((2, 2 * size // LEAF))
    cdef Search s = Search(&running[0, 0], &running[1, 0], &tree[0, 0], &tree[1, 0], n, min_width, threshold, 0, 0)
    cdef double mean = 0
    with nogil:
        for i in range(n):
            s.weights[i + 1] = s.weights[i] + weights[i]
            mean += weights[i] * values[i]
        mean /= s.weights[n]
        for i in range(n):
            s.sums[i + 1] = s.sums[i] + weights[i] * (values[i] - mean)
        for i in range(1, n):  # single cuts are cheap, and give the bound something to beat
            try_arc(&s, 0, i)
        build(&s, 1, 0, size)
        search(&s, 1, 0, 1, 0, size)
    return (s.start, s.end, s.best) if s.end else None
