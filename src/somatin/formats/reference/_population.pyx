# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Turns the rows of a population or hotspot VCF into numbers, fast enough for files the size of gnomAD.

An allele is one 64-bit id: its position from 1 in the high half, and its bases in the low half. An SNV's two letters
are kept, and anything longer is hashed. Bases that REF and ALT share as padding are trimmed first.
"""

from libc.math cimport NAN, fmax, fmin, isfinite
from libc.stdlib cimport strtod, strtoll
from libc.string cimport strchr, strcspn, strlen, strncmp
from pysam.libctabix cimport TabixFile

from somatin.hotspots import HOTSPOT_COUNT

include "somatin/formats/htslib.pxi"

cdef enum:
    INDEX_TILE = 16384  # a query decodes from the start of such a tile, so spans that are nearer share one
    UPPER_CASE = 0xDF

cpdef enum Screen:  # which of COSMIC's two sets of tumors a count is of
    ANY = 0
    GENOME = 1
    TARGETED = 2

cdef packed struct Allele:
    uint64_t id
    double value
    uint8_t passed
    uint8_t screen

ALLELE = np.dtype([("id", np.uint64), ("value", np.float64), ("passed", np.bool_), ("screen", np.uint8)])


cdef uint64_t allele_id(int64_t pos, const char *ref, size_t n_ref, const char *alt, size_t n_alt) noexcept nogil:
    cdef uint32_t bases
    cdef size_t i
    while n_ref > 1 and n_alt > 1 and not (ref[n_ref - 1] ^ alt[n_alt - 1]) & UPPER_CASE:
        n_ref, n_alt = n_ref - 1, n_alt - 1
    while n_ref > 1 and n_alt > 1 and not (ref[0] ^ alt[0]) & UPPER_CASE:
        pos, ref, alt, n_ref, n_alt = pos + 1, ref + 1, alt + 1, n_ref - 1, n_alt - 1
    if n_ref == 1 and n_alt == 1:
        return <uint64_t>pos << 32 | (ref[0] & UPPER_CASE) << 8 | alt[0] & UPPER_CASE
    bases = hash_number(<uint32_t>n_ref)
    for i in range(n_ref + n_alt):
        bases = hash_number(bases + ((ref[i] if i < n_ref else alt[i - n_ref]) & UPPER_CASE))
    return <uint64_t>pos << 32 | <uint32_t>1 << 31 | bases


cdef const char *info_value(const char *info, const char *key) noexcept nogil:
    """What follows `key`, which ends in `=`, or NULL."""
    cdef size_t length = strlen(key)
    while info != NULL:
        if info[0] == key[0] and strncmp(info, key, length) == 0:
            return info + length
        info = strchr(info, b";")
        if info != NULL:
            info += 1
    return NULL


cdef double next_number(const char **cursor) noexcept nogil:
    """Take one number off a list with commas; NaN when it is missing."""
    if cursor[0] == NULL:
        return NAN
    cdef char *end
    cdef double number = strtod(cursor[0], &end)
    if end == cursor[0]:
        number = NAN
    end += strcspn(end, ",;|\t")
    cursor[0] = end + 1 if end[0] == b"," else NULL
    return number


cdef inline bint starts_with(const char *text, const char *start) noexcept nogil:
    return strncmp(text, start, strlen(start)) == 0


cdef double dbsnp_frequency(const char *study, int allele) noexcept nogil:
    """An allele's frequency from dbSNP's FREQ, which is `study:ref,alt,alt|study:...`. The first ALT is 1.

    It is the highest that a large, worldwide study gives. Failing that it is the lowest of the other studies, where
    one carrier can make a rare allele look common. Two of them give 0.5 for an allele that one person has.
    """
    cdef double large = NAN, small = NAN, value = NAN
    cdef const char *numbers
    cdef int i
    while True:
        numbers = study + strcspn(study, ":|;\t")
        if numbers[0] != b":":  # another tool's field of this name
            return NAN
        numbers += 1
        for i in range(allele + 1):
            value = next_number(&numbers)
        if (
            starts_with(study, "GnomAD")
            or starts_with(study, "TOPMED:")
            or starts_with(study, "1000Genomes")
            or starts_with(study, "ExAC:")
            or starts_with(study, "dbGaP_PopFreq:")
        ):
            large = fmax(large, value)
        elif value > 0 and not starts_with(study, "SGDP_PRJ:") and not starts_with(study, "Siberian:"):
            small = fmin(small, value)
        study += strcspn(study, "|;\t")
        if study[0] != b"|":
            return large if large > 0 else fmax(small, 0)
        study += 1


cdef class RowParser:
    """Collects the alleles of VCF rows, each with its frequency, or with its count if `counts` is true.

    Raises ValueError for a row that is not VCF. A frequency that the row does not give is NaN; a row with no field
    for a count is from a list of hotspots, and has the least count of one.
    """

    cdef Buffer alleles
    cdef Text line
    cdef bint counts
    cdef double uncounted

    def __init__(self, *, bint counts):
        self.counts, self.uncounted = counts, HOTSPOT_COUNT

    def __dealloc__(self):
        free(self.alleles.data)
        free(self.line.s)

    cdef int parse(self, const char *line) except -1 nogil:
        cdef const char *column[8]
        cdef char *end
        cdef int i
        column[0] = line
        for i in range(1, 8):
            column[i] = strchr(column[i - 1], b"\t")
            if column[i] == NULL:
                with gil:
                    raise ValueError("a row has fewer than the 8 tab-separated columns of a VCF")
            column[i] += 1
        cdef int64_t pos = strtoll(column[1], &end, 10)
        cdef double spelt_out = pos
        if end[0] != b"\t":  # as R writes it: 1.54e+08
            spelt_out = strtod(column[1], &end)
        if end == column[1] or end[0] != b"\t" or not 0 <= spelt_out < 2147483648.0:
            with gil:
                raise ValueError("a row's POS is not a position")
        pos = <int64_t>spelt_out

        cdef const char *info = column[7]
        cdef const char *values
        cdef const char *second = NULL
        cdef const char *studies = NULL
        cdef double divisor = 1, value = self.uncounted, added = 0
        cdef Screen screen = ANY
        if self.counts:
            values = info_value(info, "CNT=")
            if values == NULL:
                values = info_value(info, "GENOME_SCREEN_SAMPLE_COUNT=")
                second = info_value(info, "TARGETED_SCREEN_SAMPLE_COUNT=")
                if values != NULL and second != NULL:
                    added = fmax(next_number(&second), 0)
                elif values != NULL:
                    screen = GENOME
                elif second != NULL:
                    values, screen = second, TARGETED
                else:
                    values = info_value(info, "SAMPLE_COUNT=")
        else:
            values = info_value(info, "AF=")
            if values == NULL:
                values = info_value(info, "AF_joint=")
            if values == NULL:
                values, second = info_value(info, "AC="), info_value(info, "AN=")
                if values == NULL:
                    values, second = info_value(info, "AC_joint="), info_value(info, "AN_joint=")
                if values != NULL:
                    divisor = next_number(&second)
            if values == NULL:
                studies = info_value(info, "FREQ=")
                values = info_value(info, "CAF=")  # of dbSNP up to build 151
                next_number(&values)  # the reference allele's

        cdef bint passed = column[6][0] == b"." or strncmp(column[6], "PASS\t", 5) == 0
        cdef const char *alt = column[4]
        cdef size_t n_alt
        cdef Allele *allele
        cdef int number = 0
        while alt < column[5]:
            n_alt = strcspn(alt, ",\t")
            number += 1
            if studies != NULL:
                value = dbsnp_frequency(studies, number)
            elif values != NULL or not self.counts:  # one count serves all of a row's alleles
                value = next_number(&values) / divisor + added
            if not isfinite(value):
                value = 1 if self.counts else NAN
            if value < 0 or (value > 1 and not self.counts):
                with gil:
                    raise ValueError(f"the row at position {pos} has an impossible value, {value:g}")
            allele = <Allele *>extend(&self.alleles, sizeof(Allele))
            allele.id = allele_id(pos, column[3], column[4] - column[3] - 1, alt, n_alt)
            allele.value, allele.passed, allele.screen = value, passed, screen
            alt += n_alt + 1
        return 0

    def add_row(self, bytes row):
        self.parse(row)

    def add_spans(self, TabixFile file, bytes contig, const int64_t[::1] starts, const int64_t[::1] ends):
        """Add the rows that overlap sorted, disjoint spans. Raises OSError if the file is damaged."""
        cdef int tid = tbx_name2id(file.index, contig), status = -1
        cdef Py_ssize_t first = 0, last
        cdef Query *query = NULL
        try:
            with nogil:
                while first < starts.shape[0] and status == -1:
                    last = first
                    while last + 1 < starts.shape[0] and starts[last + 1] - ends[last] < INDEX_TILE:
                        last += 1
                    hts_itr_destroy(query)
                    query = hts_itr_query(file.index.idx, tid, starts[first], ends[last], tbx_readrec)
                    status = 0 if query != NULL else -2
                    while status >= 0:
                        status = hts_itr_next(file.htsfile.fp.bgzf, query, &self.line, file.index)
                        if status >= 0 and overlaps(starts, ends, query.curr_beg, query.curr_end):
                            self.parse(self.line.s)
                    first = last + 1
        finally:
            hts_itr_destroy(query)
        if status != -1:
            raise OSError("it cannot be decoded")

    def take(self):
        """The alleles so far, in file order, which are then forgotten."""
        alleles = to_array(&self.alleles, ALLELE)
        self.alleles.used = 0
        return alleles


def allele_ids(positions, refs, alts):
    """The id of each allele."""
    ids = np.empty(len(positions), dtype=np.uint64)
    cdef uint64_t[::1] view = ids
    cdef Py_ssize_t row = 0
    cdef bytes ref, alt
    for pos, ref_text, alt_text in zip(positions.tolist(), refs, alts):
        ref, alt = ref_text.encode(), alt_text.encode()
        view[row] = allele_id(pos, ref, len(ref), alt, len(alt))
        row += 1
    return ids
