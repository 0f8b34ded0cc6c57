# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""The compiled core of pileup. It runs without the GIL.

Each sample's reads are decoded once and held for one window. A first pass over their mismatches and gaps finds the
candidates; a second counts every sample at the union. Nothing in a result depends on where windows or tasks end.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp, lgamma, log
from libc.stdlib cimport qsort
from pysam.libcalignmentfile cimport AlignmentFile
from pysam.libcfaidx cimport FastaFile

include "somatin/formats/htslib.pxi"


cdef struct Limits:  # see somatin.pileup.options.Limits
    int min_base_quality, min_mapping_quality
    uint32_t max_depth
    double min_allele_fraction, error_rate, significance, hotspot_significance


class DamagedInput(Exception):
    """Its arguments are the sample's number, or -1 for the reference, and what is wrong."""


include "reference.pxi"
include "bam.pxi"
include "reads.pxi"
include "observe.pxi"
include "window.pxi"

cdef enum:
    WINDOW_STEP = 512
    WINDOW_BYTES = 1 << 20  # of reads in a sample; small enough to stay in the processor's cache
    LOOKAHEAD = REACH + TILE

TALLY = np.dtype(
    [("depth", np.int32), ("raw_depth", np.int32)]
    + [
        (name, np.int32, 2)
        for name in (
            "count", "forward", "f1r2", "base_quality_sum", "mapping_quality_sum", "mismatch_sum",
            "read_position_sum", "end_distance_sum",
        )
    ]
)
cdef bytes LETTER_OF_CODE = LETTERS.ljust(256, b"N")


cdef class Counter:
    """Counts one task after another from open files. Each thread needs its own, with files of its own."""

    cdef public bint cancelled  # set from another thread to end a task early
    cdef list files
    cdef FastaFile fasta
    cdef Limits limits
    cdef Reference reference
    cdef Window *window
    cdef Sample *samples
    cdef int n_samples

    # The task at hand.
    cdef const int64_t[::1] search_starts, search_ends, row_starts, row_ends, hotspots
    cdef Buffer given, text, sites, tallies
    cdef size_t next_given
    cdef int64_t[:, :, ::1] depth_sums
    cdef int64_t[:, ::1] base_counts

    def __init__(self, files, FastaFile fasta not None, limits):
        self.files, self.fasta, self.limits = list(files), fasta, limits
        self.window = <Window *>calloc(1, sizeof(Window))
        self.samples = <Sample *>calloc(len(self.files), sizeof(Sample))
        if self.window == NULL or self.samples == NULL:
            raise MemoryError()
        self.n_samples = len(self.files)
        cdef Sample *sample
        for number, file in enumerate(self.files):
            sample = &self.samples[<int>number]
            sample.number, sample.htslib_record = number, bam_init1()
            if sample.htslib_record == NULL:
                raise MemoryError()
            if USE_LIBDEFLATE and file.is_bam:
                sample.reader = open_bam(file.filename)

    def __dealloc__(self):
        cdef Sample *sample
        for number in range(self.n_samples):
            sample = &self.samples[number]
            close_query(sample)
            close_bam(sample.reader)
            bam_destroy1(sample.htslib_record)
            free(sample.reads.data)
            free(sample.store.data)
            free(sample.tile_reads)
        if self.window != NULL:
            free(self.window.supported.data)
            free(self.window.gaps.data)
            free(self.window.gap_text.data)
            free(self.window.sites.data)
            free(self.window.haplotypes.data)
            free(self.window.pairing.data)
        free(self.reference.near.codes.data)
        free(self.reference.far.codes.data)
        free(self.given.data)
        free(self.text.data)
        free(self.sites.data)
        free(self.tallies.data)
        free(self.window)
        free(self.samples)

    def count(self, bytes contig, int64_t length, tids, *, regions, search, rows, given, hotspots):
        """See the type stub."""
        cdef const int64_t[::1] starts = regions[0], ends = regions[1]
        cdef Py_ssize_t region
        self.search_starts, self.search_ends = search
        self.row_starts, self.row_ends = rows
        self.hotspots = hotspots
        depth_sums = np.zeros((len(rows[0]), self.n_samples, 2), dtype=np.int64)
        base_counts = np.zeros((len(rows[0]), 2), dtype=np.int64)
        self.depth_sums, self.base_counts = depth_sums, base_counts
        self.reference.fasta, self.reference.contig, self.reference.length = self.fasta.fastafile, contig, length
        self.reference.near.start = self.reference.near.end = self.reference.far.start = self.reference.far.end = 0
        self.given.used = self.text.used = self.sites.used = self.tallies.used = self.next_given = 0
        for pos, ref, alt, reason in given:
            self.add_given(pos, ref.encode(), alt.encode(), reason)
        sort_sites(&self.given)
        if starts.shape[0]:
            for number, tid in enumerate(tids):
                self.open_query(&self.samples[<int>number], self.files[number], tid, starts, ends)
            with nogil:
                for region in range(starts.shape[0]):
                    self.count_region(starts[region], ends[region])
        return (*self.site_columns(), depth_sums, base_counts)

    cdef int add_given(self, int64_t pos, bytes ref, bytes alt, int reason) except -1:
        cdef bytes letters = ref + alt
        cdef uint8_t *codes = <uint8_t *>extend(&self.text, len(letters))
        for i in range(len(letters)):
            codes[i] = CODE_OF_LETTER[<uint8_t>letters[i]]
        return add_site(&self.given, &self.text, pos, len(ref), len(alt), reason)

    cdef int open_query(
        self, Sample *sample, AlignmentFile file, int tid, const int64_t[::1] starts, const int64_t[::1] ends
    ) except -1:
        """One query serves all the regions, so that a block that several share is decoded once."""
        cdef Py_ssize_t count = starts.shape[0], i
        close_query(sample)
        free(sample.tile_reads)
        sample.reads.used = sample.store.used = sample.has_record = 0
        sample.last_pos, sample.file, sample.tid = -1, file.htsfile, tid
        if sample.reader != NULL:
            sample.reader.chunk = -1
        sample.first_tile = starts[0] >> TILE_BITS
        sample.n_tiles = ((ends[count - 1] + LOOKAHEAD) >> TILE_BITS) - sample.first_tile + 1
        sample.tile_reads = <uint32_t *>calloc(sample.n_tiles, sizeof(uint32_t))
        if sample.tile_reads == NULL:
            raise MemoryError()
        if tid < 0:
            return 0
        cdef Intervals *wanted = <Intervals *>calloc(1, sizeof(Intervals))  # htslib frees these two
        cdef Interval *intervals = <Interval *>malloc(count * sizeof(Interval))
        if wanted == NULL or intervals == NULL:
            free(wanted)
            free(intervals)
            raise MemoryError()
        for i in range(count):
            intervals[i].beg, intervals[i].end = starts[i] & ~(TILE - 1), ends[i] + LOOKAHEAD
        wanted.intervals, wanted.count, wanted.tid = intervals, count, tid
        wanted.min_beg, wanted.max_end = intervals[0].beg, intervals[count - 1].end
        sample.query = sam_itr_regions(file.index, file.header.ptr, wanted, 1)
        if sample.query == NULL:
            raise DamagedInput(sample.number, "the index cannot be searched")
        return 0

    cdef int count_region(self, int64_t start, int64_t end) except -1 nogil:
        cdef Window *window = self.window
        cdef Sample *sample
        cdef int64_t limit
        cdef size_t most
        cdef int number
        window.end = start
        while window.end < end and not self.cancelled:
            window.start, limit, most = window.end, min(end, window.end + MAX_WINDOW), 0
            move_reference(&self.reference, window.start - 512, limit + 1024)
            for number in range(self.n_samples):
                drop_reads(&self.samples[number], window.start)
            while window.end < limit and most < WINDOW_BYTES:
                window.end = min(limit, window.end + WINDOW_STEP)
                for number in range(self.n_samples):
                    sample = &self.samples[number]
                    load_reads(sample, window.start, window.end + LOOKAHEAD, &self.reference, &self.limits)
                    most = max(most, sample.store.used)
            self.count_window()
        return 0

    cdef int count_window(self) except -1 nogil:
        cdef Window *window = self.window
        cdef const Site *given = <const Site *>self.given.data
        cdef Sample *sample
        cdef int number
        window.sites.used = window.haplotypes.used = 0
        while self.next_given < self.given.used // sizeof(Site) and given[self.next_given].pos < window.end:
            (<Site *>extend(&window.sites, sizeof(Site)))[0] = given[self.next_given]
            self.next_given += 1
        for number in range(self.n_samples):
            sample = &self.samples[number]
            if sample.reads.used:
                pair_reads(sample, &window.pairing)
                survey(window, sample, &self.reference, &self.limits)
                self.choose_snvs()
                self.choose_indels(sample)
                self.add_depth(sample)
        self.add_base_counts()
        cdef size_t size = self.merge_sites() * self.n_samples * sizeof(Tally)
        if size:
            memcpy(extend(&self.sites, window.sites.used), window.sites.data, window.sites.used)
            tallies = <Tally *>memset(extend(&self.tallies, size), 0, size)
            for number in range(self.n_samples):
                count_sites(window, &self.samples[number], self.text.data, tallies, self.n_samples, &self.limits)
        return 0

    cdef inline int reason_at(self, int64_t pos, int count) noexcept nogil:
        cdef int reason = reason_for(count, self.window.coverage[0][pos - self.window.start], &self.limits)
        cdef Py_ssize_t above
        if reason == HINTED:
            above = first_above(self.hotspots, pos)
            if above == 0 or self.hotspots[above - 1] != pos:
                return 0
        return reason if reason and overlaps(self.search_starts, self.search_ends, pos, pos + 1) else 0

    cdef int choose_snvs(self) except -1 nogil:
        cdef Window *window = self.window
        cdef const int32_t *slots = <const int32_t *>window.supported.data
        cdef uint8_t *text
        cdef int64_t pos
        cdef int reason
        cdef size_t i
        for i in range(window.supported.used // sizeof(int32_t)):
            pos = window.start + slots[i] // 4
            reason = self.reason_at(pos, window.support[slots[i]])
            window.support[slots[i]] = 0
            if reason:
                text = <uint8_t *>extend(&self.text, 2)
                text[0], text[1] = reference_bases(&self.reference, pos, pos + 1)[0], 1 << slots[i] % 4
                add_site(&window.sites, &self.text, pos, 1, 1, reason)
        window.supported.used = 0
        return 0

    cdef int choose_indels(self, const Sample *sample) except -1 nogil:
        cdef Window *window = self.window
        cdef size_t n_gaps = sort_sites(&window.gaps), first = 0, last, size
        cdef const Site *gaps = <const Site *>window.gaps.data
        cdef int count, level, reason
        while first < n_gaps:
            last, count, level = first, 0, level_at(window, sample, gaps[first].pos, &self.limits)
            while last < n_gaps and compare_alleles(&gaps[first], &gaps[last]) == 0:
                if last == first or gaps[last].fragment != gaps[last - 1].fragment:
                    count += fragment_level(gaps[last].fragment) >= level
                last += 1
            reason = self.reason_at(gaps[first].pos, count)
            if reason:
                size = gaps[first].n_ref + gaps[first].n_alt
                memcpy(extend(&self.text, size), window.gap_text.data + gaps[first].text, size)
                add_site(&window.sites, &self.text, gaps[first].pos, gaps[first].n_ref, gaps[first].n_alt, reason)
            first = last
        return 0

    cdef Py_ssize_t merge_sites(self) except -1 nogil:
        """Sort the window's sites, make one of each allele, and return how many that leaves."""
        cdef size_t n_sites = sort_sites(&self.window.sites), kept = 0, i
        cdef Site *sites = <Site *>self.window.sites.data
        for i in range(n_sites):
            if kept and compare_alleles(&sites[kept - 1], &sites[i]) == 0:
                sites[kept - 1].reason |= sites[i].reason
                continue
            sites[kept] = sites[i]
            if sites[kept].n_ref != sites[kept].n_alt:
                lay_out_indel(&sites[kept], self.text.data, &self.reference, &self.window.haplotypes)
            kept += 1
        self.window.sites.used = kept * sizeof(Site)
        return kept

    cdef int add_depth(self, const Sample *sample) except -1 nogil:
        """Add the window's coverage to its rows, scaled back up where it was capped."""
        cdef Window *window = self.window
        cdef const uint8_t *ref = reference_bases(&self.reference, window.start, window.end)
        cdef Py_ssize_t row = first_above(self.row_ends, window.start)
        cdef int64_t total, i, first, last
        cdef int kind
        for kind in range(2 if window.capped else 0):
            for i in range(window.end - window.start):
                window.coverage[kind][i] <<= level_at(window, sample, window.start + i, &self.limits)
        while row < self.row_starts.shape[0] and self.row_starts[row] < window.end:
            first = max(self.row_starts[row], window.start) - window.start
            last = min(self.row_ends[row], window.end) - window.start
            for kind in range(2):
                total = 0
                for i in range(first, last):
                    total += window.coverage[kind][i] * (ref[i] != BASE_N)
                self.depth_sums[row, sample.number, kind] += total
            row += 1
        return 0

    cdef int add_base_counts(self) except -1 nogil:
        cdef Window *window = self.window
        cdef const uint8_t *ref = reference_bases(&self.reference, window.start, window.end)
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

    cdef tuple site_columns(self):
        cdef const Site *sites = <const Site *>self.sites.data
        cdef size_t count = self.sites.used // sizeof(Site), i
        cdef str letters = to_array(&self.text, np.uint8).tobytes().translate(LETTER_OF_CODE).decode()
        pos, reason = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int32)
        ref, alt = np.empty(count, dtype=object), np.empty(count, dtype=object)
        cdef int64_t[::1] pos_view = pos
        cdef int32_t[::1] reason_view = reason
        for i in range(count):
            pos_view[i], reason_view[i] = sites[i].pos + 1, sites[i].reason
            ref[i] = letters[sites[i].text : sites[i].text + sites[i].n_ref]
            alt[i] = letters[sites[i].text + sites[i].n_ref : sites[i].text + sites[i].n_ref + sites[i].n_alt]
        return pos, ref, alt, reason, to_array(&self.tallies, TALLY).reshape(count, self.n_samples)


cdef int add_site(Buffer *sites, const Buffer *text, int64_t pos, int n_ref, int n_alt, int reason) except -1 nogil:
    """Add a site whose REF and ALT are the last bytes of `text`."""
    cdef Site *site = <Site *>memset(extend(sites, sizeof(Site)), 0, sizeof(Site))
    site.pos, site.reach, site.n_ref, site.n_alt, site.reason = pos, pos, n_ref, n_alt, reason
    site.text = text.used - n_ref - n_alt
    site.alt_key = alt_key(text.data + text.used - n_alt, n_alt)
    return 0


def index_offsets(AlignmentFile file not None, int tid, int64_t length, int64_t step):
    """See the type stub."""
    offsets = np.zeros(((length + step - 1) // step, 2), dtype=np.int64)
    cdef int64_t[:, ::1] view = offsets
    cdef Query *query
    cdef Py_ssize_t i
    for i in range(view.shape[0]):
        query = sam_itr_queryi(file.index, tid, i * step, (i + 1) * step)
        if query == NULL:
            raise DamagedInput(0, "the index cannot be searched")
        if query.n_off:
            view[i, 0], view[i, 1] = query.off[0].u, query.off[query.n_off - 1].v
        hts_itr_destroy(query)
    return offsets
