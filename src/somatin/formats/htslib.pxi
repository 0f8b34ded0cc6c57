# What the compiled modules share: the htslib functions that they call, and a growing array. Included, not imported.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memchr, memcmp, memcpy, memmove, memset

import os

import numpy as np
import pysam

cdef extern from "htslib_link.h" nogil:
    const char *BUILT_WITH_PYSAM
    const char *link_htslib_functions(const char *path)
    void mark_in_use(uint8_t *start, size_t size, size_t spare)

    ctypedef struct Text "kstring_t":
        size_t l, m
        char *s

    ctypedef struct Interval "hts_pair_pos_t":
        int64_t beg, end

    ctypedef struct Intervals "hts_reglist_t":
        Interval *intervals
        int tid
        uint32_t count
        int64_t min_beg, max_end

    ctypedef struct Chunk "hts_pair64_max_t":
        uint64_t u, v

    ctypedef struct Query "hts_itr_t":
        int n_off
        Chunk *off
        int64_t curr_beg, curr_end

    ctypedef struct RecordCore "bam1_core_t":
        int64_t pos, mpos
        int32_t tid, mtid, l_qseq
        uint8_t qual, l_extranul
        uint16_t flag, l_qname
        uint32_t n_cigar

    ctypedef struct Record "bam1_t":
        RecordCore core
        uint8_t *data

    void *tbx_readrec "linked_tbx_readrec"
    Record *bam_init1 "linked_bam_init1"()
    void bam_destroy1 "linked_bam_destroy1"(Record *record)
    char *faidx_fetch_seq64 "linked_faidx_fetch_seq64"(void *, const char *contig, int64_t, int64_t, int64_t *length)
    void hts_itr_destroy "linked_hts_itr_destroy"(Query *query)
    int hts_itr_multi_next "linked_hts_itr_multi_next"(void *file, Query *query, Record *record)
    int hts_itr_next "linked_hts_itr_next"(void *bgzf, Query *query, Text *line, void *index)
    Query *hts_itr_query "linked_hts_itr_query"(void *index, int tid, int64_t start, int64_t end, void *read_record)
    Query *sam_itr_queryi "linked_sam_itr_queryi"(void *index, int tid, int64_t start, int64_t end)
    Query *sam_itr_regions "linked_sam_itr_regions"(void *index, void *header, Intervals *regions, unsigned int count)
    int tbx_name2id "linked_tbx_name2id"(void *index, const char *contig)
    uint32_t hash_text "__ac_X31_hash_string"(const char *text)
    uint32_t hash_number "__ac_Wang_hash"(uint32_t number)


cdef int link_htslib() except -1:
    built_with = BUILT_WITH_PYSAM.decode()
    if pysam.__version__ != built_with:  # the structs of another version have another layout
        raise ImportError(
            f"somatin was compiled for pysam {built_with}, but pysam {pysam.__version__} is installed. "
            f"Run: pip install pysam=={built_with}"
        )
    library = os.fsencode(pysam.libchtslib.__file__)
    cdef const char *missing = link_htslib_functions(library)
    if missing != NULL:
        raise ImportError(f"pysam's htslib lacks {os.fsdecode(missing)}. Reinstall pysam=={built_with}")
    return 0


link_htslib()


cdef struct Buffer:
    uint8_t *data
    size_t used, capacity  # in bytes


cdef inline void *extend(Buffer *buffer, size_t size) except NULL nogil:
    """Add `size` bytes and return where they start. Earlier pointers into the buffer may no longer hold."""
    cdef uint8_t *grown
    cdef size_t capacity
    if buffer.used + size >= buffer.capacity:
        capacity = (buffer.used + size) * 3 // 2 + 4096
        grown = <uint8_t *>realloc(buffer.data, capacity)
        if grown == NULL:
            with gil:
                raise MemoryError()
        buffer.data, buffer.capacity = grown, capacity
    mark_in_use(buffer.data + buffer.used, size, buffer.capacity - buffer.used - size)
    buffer.used += size
    return buffer.data + buffer.used - size


cdef object to_array(Buffer *buffer, dtype):
    return np.frombuffer(bytearray(buffer.data[:buffer.used] if buffer.used else b""), dtype=dtype)


cdef inline Py_ssize_t first_above(const int64_t[::1] values, int64_t value) noexcept nogil:
    """The index of the first of the sorted `values` that is above `value`."""
    cdef Py_ssize_t low = 0, high = values.shape[0], middle
    while low < high:
        middle = (low + high) // 2
        if values[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline bint overlaps(
    const int64_t[::1] starts, const int64_t[::1] ends, int64_t start, int64_t end
) noexcept nogil:
    """Whether [start, end) meets one of the sorted, disjoint spans."""
    cdef Py_ssize_t span = first_above(ends, start)
    return span < starts.shape[0] and starts[span] < end
