# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""The compiled core of pileup. It runs without the GIL.

Each sample's reads are decoded once and held for one window. A first pass over their mismatches, gaps and clips finds
the candidates; a second counts every sample at the union. Nothing in a result depends on where windows or tasks end.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp, lgamma, log
from libc.stdint cimport int16_t
from libc.stdlib cimport abs, qsort
from pysam.libcalignmentfile cimport AlignmentFile
from pysam.libcfaidx cimport FastaFile

from somatin.data import DEPTH_STEPS

include "somatin/formats/htslib.pxi"


cdef struct Limits:  # see somatin.pileup.options.Limits
    int min_base_quality, min_mapping_quality
    uint32_t max_depth
    double min_allele_fraction, error_rate, significance, hotspot_significance
    bint count_duplicates


class DamagedInput(Exception):
    """Its arguments are the sample's number, or -1 for the reference, and what is wrong."""


include "vectors.pxi"
include "reference.pxi"
include "bam.pxi"
include "records.pxi"
include "reads.pxi"
include "census.pxi"
include "observe.pxi"
include "alleles.pxi"
include "haplotypes.pxi"
include "window.pxi"
include "territory.pxi"
include "candidates.pxi"
include "folds.pxi"
include "locus.pxi"
include "molecules.pxi"
include "tally.pxi"
include "realign.pxi"
include "columns.pxi"

cdef enum:
    WINDOW_STEP = 512
    WINDOW_BYTES = 1 << 20  # of reads in a sample; small enough to stay in the processor's cache
    LOOKAHEAD = REACH + TILE
    FAR_LOOKAHEAD = FAR_REACH + TILE  # reads are loaded this far only for a long deletion
    SHORTEST_MISREAD = 10  # an indel this long is counted in reads that differ from it by a base


cdef class Counter(Finder):
    """Counts one task after another from open files. Each thread needs its own, with files of its own."""

    cdef public bint cancelled  # set from another thread to end a task early
    cdef list files
    cdef readonly FastaFile fasta
    cdef Locus *locus
    cdef Sample *samples
    cdef int n_samples

    # The task at hand.
    cdef Coverage coverage
    cdef Buffer given, sites, tallies
    cdef size_t next_given

    def __init__(self, files, FastaFile fasta not None, limits):
        self.files, self.fasta, self.limits = list(files), fasta, limits
        self.window = <Window *>calloc(1, sizeof(Window))
        self.locus = <Locus *>calloc(1, sizeof(Locus))
        self.samples = <Sample *>calloc(len(self.files), sizeof(Sample))
        if self.window == NULL or self.locus == NULL or self.samples == NULL:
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
        free_window(self.window)
        free_locus(self.locus)
        free(self.reference.near.codes.data)
        free(self.reference.far.codes.data)
        free(self.given.data)
        free(self.text.data)
        free(self.sites.data)
        free(self.tallies.data)
        free(self.samples)

    def count(self, bytes contig, int64_t length, tids, *, regions, search, rows, given, hotspots):
        """See the type stub."""
        cdef const int64_t[::1] starts = regions[0], ends = regions[1]
        cdef Py_ssize_t region
        self.search_starts, self.search_ends = search
        self.hotspots, self.coverage = hotspots, Coverage(rows, hotspots, self.n_samples)
        self.reference.fasta, self.reference.contig, self.reference.length = self.fasta.fastafile, contig, length
        self.reference.near.start = self.reference.near.end = self.reference.far.start = self.reference.far.end = 0
        self.given.used = self.text.used = self.sites.used = self.tallies.used = self.next_given = 0
        for pos, ref, alt, reason in given:
            self.add_given(pos, ref.encode(), alt.encode(), reason)
        sort_sites(&self.given)
        for number in range(self.n_samples):
            memset(&self.samples[<int>number].census, 0, sizeof(Census))
        if starts.shape[0]:
            for number, tid in enumerate(tids):
                self.open_query(&self.samples[<int>number], self.files[number], tid, starts, ends)
            with nogil:
                for region in range(starts.shape[0]):
                    self.count_region(starts[region], ends[region])
        tallies = to_array(&self.tallies, TALLY).reshape(-1, self.n_samples)
        return (*site_columns(&self.sites, &self.text), tallies), self.coverage.arrays()

    def census(self):
        """See the type stub."""
        cdef Census *of
        reads, bases, stray_bases = [], [], []
        for i in range(self.n_samples):
            of = &self.samples[<int>i].census
            reads.append([of.reads, of.duplicate, of.failed, of.badly_mapped, of.badly_read, of.spliced])
            bases.append(of.bases)
            stray_bases.append(of.stray_bases)
        return np.array(reads).T, np.array(bases), np.array(stray_bases)

    cdef int add_given(self, int64_t pos, bytes ref, bytes alt, int reason) except -1:
        cdef bytes letters = ref + alt
        cdef uint8_t *codes = <uint8_t *>extend(&self.text, len(letters))
        for i in range(len(letters)):
            codes[i] = CODE_OF_LETTER[<uint8_t>letters[i]]
        add_site(&self.given, &self.text, pos, len(ref), len(alt), reason)
        return 0

    cdef int open_query(
        self, Sample *sample, AlignmentFile file, int tid, const int64_t[::1] starts, const int64_t[::1] ends
    ) except -1:
        """One query serves all the regions, so that a block that several share is decoded once."""
        cdef Py_ssize_t count = starts.shape[0], i
        close_query(sample)
        free(sample.tile_reads)
        sample.reads.used = sample.store.used = sample.has_record = 0
        sample.last_pos, sample.nameless_pos, sample.file, sample.tid = -1, -1, file.htsfile, tid
        sample.census.first, sample.census.n_spans = starts[0], self.search_starts.shape[0]
        sample.census.starts, sample.census.ends = &self.search_starts[0], &self.search_ends[0]
        if sample.reader != NULL:
            sample.reader.chunk = -1
        sample.first_tile = max(starts[0] - LOOKBEHIND, 0) >> TILE_BITS
        sample.n_tiles = ((ends[count - 1] + FAR_LOOKAHEAD) >> TILE_BITS) - sample.first_tile + 1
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
            intervals[i].beg = max(starts[i] - LOOKBEHIND, 0) & ~(TILE - 1)
            intervals[i].end = ends[i] + FAR_LOOKAHEAD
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
                drop_reads(&self.samples[number], window.start - LOOKBEHIND)
            while window.end < limit and most < WINDOW_BYTES:
                window.end = min(limit, window.end + WINDOW_STEP)
                for number in range(self.n_samples):
                    sample = &self.samples[number]
                    load_reads(sample, window.start - LOOKBEHIND, window.end + LOOKAHEAD, &self.reference, &self.limits)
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
                self.add_bases(&sample.census)
                self.choose_snvs(&sample.census)
                self.choose_alleles(sample)
                self.coverage.add_depth(window, sample, &self.reference, &self.limits)
        self.coverage.add_base_counts(window, &self.reference)
        if merge_sites(window, self.text.data, &self.reference):
            self.count_sites()
        return 0

    cdef int count_sites(self) except -1 nogil:
        cdef Window *window = self.window
        cdef Site *sites = <Site *>window.sites.data
        cdef size_t n_sites = window.sites.used // sizeof(Site), size = self.n_samples * sizeof(Tally), i
        cdef int64_t reach = 0
        cdef Sample *sample
        cdef int number
        for i in range(n_sites):
            reach = max(reach, sites[i].reach)
        for number in range(self.n_samples):
            sample = &self.samples[number]
            sample.first_read = 0
            if reach >= window.end + REACH:
                load_reads(sample, window.start - LOOKBEHIND, reach + TILE, &self.reference, &self.limits)
                pair_reads(sample, &window.pairing)
        for i in range(n_sites):
            self.count_site(&sites[i], <Tally *>memset(extend(&self.tallies, size), 0, size))
        memcpy(extend(&self.sites, window.sites.used), sites, window.sites.used)
        return 0

    cdef int count_site(self, Site *site, Tally *tallies) except -1 nogil:
        cdef Locus *locus = self.locus
        cdef const uint8_t *haplotypes = self.window.haplotypes.data
        cdef int i
        locus.sightings.used = locus.lost_copies = 0
        for i in range(self.n_samples):
            look_at_reads(locus, &self.samples[i], site, self.text.data, haplotypes, &tallies[i], &self.limits)
        cede_to_longer_event(locus, site, &self.reference, self.search_starts, self.search_ends, &self.limits)
        find_repeat(site, &self.reference)
        if not site.reason & (COMMON | FORCED | SUPERSEDED):
            if is_misaligned(locus, self.samples, self.n_samples, site, &self.reference, &self.limits):
                site.reason |= SUPERSEDED
        find_neighbours(locus, site)
        add_sightings(locus, site, tallies)
        count_folds(locus, site, &self.reference, tallies)
        site.context = NO_CONTEXT
        if site.n_ref == site.n_alt == 1:
            site.context = context_at(reference_bases(&self.reference, site.pos - 1, site.pos + 2))
        if locus.lost_copies and site.reason & (FOUND | HINTED):
            site.reason &= ~(FOUND | HINTED)
            for i in range(self.n_samples):
                site.reason |= reason_for(tallies[i].count[ALT_ALLELE], tallies[i].depth, &self.limits)
        for i in range(self.n_samples if site.reason & POSSIBLE else 0):
            site.reason |= reason_for(tallies[i].count[ALT_ALLELE], tallies[i].depth, &self.limits) & FOUND
        # A long allele's reads also fit its misreadings, which only a small part of them spell out.
        if abs(site.n_alt - site.n_ref) >= SHORTEST_MISREAD and not site.reason & FORCED:
            if 5 * site.support < tallies[site.finder].count[ALT_ALLELE]:
                site.reason |= SUPERSEDED
        return 0
