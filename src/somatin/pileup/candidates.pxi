# Which of the alleles that a window's reads show are worth counting.

cdef enum:
    SHORTEST_HIDDEN = 4  # aligners leave the gap out of many reads of an indel this long


cdef class Finder:
    """The first pass of `Counter`. What makes no candidate goes into the sample's census of errors."""

    cdef Limits limits
    cdef Reference reference
    cdef Window *window
    cdef const int64_t[::1] search_starts, search_ends, hotspots
    cdef Buffer text  # the alleles of the task's sites

    cdef inline int reason_at(self, int64_t pos, int count, int size) noexcept nogil:
        """`count` fragments spell out the allele. The longer its gap, the more of its reads were aligned without it."""
        cdef int coverage = self.window.coverage[0][pos - self.window.start]
        cdef int reason = reason_for(count, coverage, &self.limits)
        cdef double needed = self.limits.min_allele_fraction * coverage
        cdef Py_ssize_t above
        if reason == HINTED:
            above = first_above(self.hotspots, pos)
            if above == 0 or self.hotspots[above - 1] != pos:
                reason = 0
        if size >= LONG_INDEL and count >= max(MIN_ALT_READS, needed / 2):
            reason = FOUND  # errors do not make such alleles
        elif size >= SHORTEST_HIDDEN and count >= max(MIN_ALT_READS, needed / 4):
            reason |= POSSIBLE
        return reason if reason and overlaps(self.search_starts, self.search_ends, pos, pos + 1) else 0

    cdef int add_bases(self, Census *census) except -1 nogil:
        cdef const Window *window = self.window
        cdef const uint8_t *ref = reference_bases(&self.reference, window.start - 1, window.end + 1) + 1
        cdef Py_ssize_t span = first_above(self.search_ends, window.start)
        cdef int64_t first
        while span < self.search_starts.shape[0] and self.search_starts[span] < window.end:
            first = max(self.search_starts[span], window.start) - window.start
            add_contexts(census, window, ref, first, min(self.search_ends[span], window.end) - window.start)
            span += 1
        return 0

    cdef int choose_snvs(self, Census *census) except -1 nogil:
        cdef Window *window = self.window
        cdef const int32_t *slots = <const int32_t *>window.supported.data
        cdef const uint8_t *ref = reference_bases(&self.reference, window.start - 1, window.end + 1) + 1
        cdef uint8_t *text
        cdef int64_t pos
        cdef int reason
        cdef size_t i
        for i in range(window.supported.used // sizeof(int32_t)):
            pos = window.start + slots[i] // 4
            reason = self.reason_at(pos, window.support[slots[i]], 0)
            if not reason & FOUND and window.coverage[0][pos - window.start] >= CENSUS_DEPTH:
                if overlaps(self.search_starts, self.search_ends, pos, pos + 1):
                    census.stray_bases[context_at(ref + slots[i] // 4 - 1)][slots[i] % 4] += window.support[slots[i]]
            window.support[slots[i]] = 0
            if reason:
                text = <uint8_t *>extend(&self.text, 2)
                text[0], text[1] = ref[slots[i] // 4], 1 << slots[i] % 4
                add_site(&window.sites, &self.text, pos, 1, 1, reason)
        window.supported.used = 0
        return 0

    cdef int choose_alleles(self, const Sample *sample) except -1 nogil:
        cdef Window *window = self.window
        cdef size_t n_shown = sort_sites(&window.shown), first = 0, last, size
        cdef const Site *shown = <const Site *>window.shown.data
        cdef Site *site
        cdef int count, level, reason
        while first < n_shown:
            last, count, level = first, 0, level_at(window, sample, shown[first].pos, &self.limits)
            while last < n_shown and compare_alleles(&shown[first], &shown[last]) == 0:
                if last == first or shown[last].fragment != shown[last - 1].fragment:
                    count += fragment_level(shown[last].fragment) >= level
                last += 1
            reason = self.reason_at(shown[first].pos, count, abs(shown[first].n_alt - shown[first].n_ref))
            if reason:
                size = shown[first].n_ref + shown[first].n_alt
                memcpy(extend(&self.text, size), window.shown_text.data + shown[first].text, size)
                site = add_site(&window.sites, &self.text, shown[first].pos, shown[first].n_ref, shown[first].n_alt, 0)
                site.reason, site.finder, site.support = reason, sample.number, count
            first = last
        return 0
