# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""A column of text cells as places in one buffer, so that no cell becomes a Python string unless it is wanted.

Only plain text is dealt with here. For anything else these functions return None, and the caller goes cell by cell,
which is also how a fault gets its message.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.conversion cimport PyOS_double_to_string, PyOS_string_to_double
from cpython.mem cimport PyMem_Free
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN, fabs, isfinite
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, strlen

import numpy as np

cdef enum:
    EXACT_DIGITS = 15  # a double holds a whole number this long exactly, so one division rounds it rightly
    LONGEST_NUMBER = 40

cdef double TENS[EXACT_DIGITS + 1]
TENS[:] = [float(10**power) for power in range(EXACT_DIGITS + 1)]


cdef inline bint read_number(const char *text, Py_ssize_t size, double *value) noexcept:
    """False unless the text is a number as programs write it, or missing."""
    cdef Py_ssize_t i, point = -1
    cdef uint64_t digits = 0
    for i in range(size):
        if <uint8_t>(text[i] - 48) < 10:
            digits = digits * 10 + (text[i] - 48)
        elif text[i] == b"." and point < 0 and size > 1:
            point = i
        else:
            return read_rarer_number(text, size, value)
    if not 0 < size <= EXACT_DIGITS:
        return read_rarer_number(text, size, value)
    value[0] = <int64_t>digits if point < 0 else <int64_t>digits / TENS[size - 1 - point]
    return True


cdef bint read_rarer_number(const char *text, Py_ssize_t size, double *value) noexcept:
    cdef char copy[LONGEST_NUMBER + 1]
    if size == 0 or (size == 1 and text[0] == b".") or (size == 2 and memcmp(text, b"NA", 2) == 0):
        value[0] = NAN
        return True
    if size > LONGEST_NUMBER:
        return False
    memcpy(copy, text, size)
    copy[size] = 0
    try:
        value[0] = PyOS_string_to_double(copy, NULL, NULL)
    except ValueError:
        return False
    if not isfinite(value[0]):
        value[0] = NAN
    return True


cdef class Packed:
    """Cell `i` is `data[start[i] : stop[i] - 1]`: a stop lies past the delimiter, where the next cell starts."""

    cdef readonly bytes data
    cdef const char *text
    cdef const int64_t[:] start
    cdef const int64_t[:] stop
    cdef list strings

    def __init__(self, bytes data not None, const int64_t[:] start not None, const int64_t[:] stop not None):
        self.data, self.text, self.start, self.stop = data, data, start, stop

    @staticmethod
    def of(cells):
        """Any sequence of strings, packed."""
        if isinstance(cells, Packed):
            return cells
        cdef Py_ssize_t row = 0
        cdef int64_t[::1] bounds = np.zeros(len(cells) + 1, dtype=np.int64)
        text = "\n".join(cells)
        cdef bint is_ascii = text.isascii()
        for cell in cells:
            bounds[row + 1] = bounds[row] + 1 + len(cell if is_ascii else cell.encode(errors="surrogatepass"))
            row += 1
        return Packed(text.encode(errors="surrogatepass"), bounds[:row], bounds[1:])

    def __len__(self):
        return self.start.shape[0]

    cdef inline Py_ssize_t size(self, Py_ssize_t row) noexcept:
        return self.stop[row] - 1 - self.start[row]

    cdef inline str cell(self, Py_ssize_t row):
        return PyUnicode_DecodeUTF8(self.text + self.start[row], self.size(row), "surrogatepass")

    def tolist(self):
        cdef Py_ssize_t row
        if self.strings is None:
            self.strings = [self.cell(row) for row in range(len(self))]
        return self.strings

    def take(self, rows):
        return Packed(self.data, np.asarray(self.start)[rows], np.asarray(self.stop)[rows])

    def only(self, kept):
        """The same rows, with every cell but the `kept` ones emptied."""
        return Packed(self.data, self.start, np.where(kept, self.stop, np.asarray(self.start) + 1))

    def distinct(self):
        """The different cells in order of appearance, and each row's index into them."""
        cdef Py_ssize_t row, i, size, n_rows = len(self)
        cdef uint64_t slot, mask = (1 << (2 * len(self)).bit_length()) - 1
        cdef int64_t[::1] holder = np.zeros(mask + 1, dtype=np.int64)  # one more than the first row with that text
        cdef const char *cell
        codes = np.empty(n_rows, dtype=np.int64)
        cdef int64_t[::1] code = codes
        cdef list found = []
        for row in range(n_rows):
            cell, size, slot = self.text + self.start[row], self.size(row), 0
            for i in range(size):
                slot = (slot ^ <uint8_t>cell[i]) * 0x9E3779B97F4A7C15ULL
            slot = slot >> 32 & mask
            while holder[slot]:
                i = holder[slot] - 1
                if self.size(i) == size and memcmp(self.text + self.start[i], cell, size) == 0:
                    code[row] = code[i]
                    break
                slot = (slot + 1) & mask
            else:
                holder[slot], code[row] = row + 1, len(found)
                found.append(self.cell(row))
        return found, codes

    def numbers(self):
        """Each cell as a number; NaN where it is missing or infinite."""
        cdef Py_ssize_t row
        values = np.empty(len(self))
        cdef double[::1] value = values
        for row in range(value.shape[0]):
            if not read_number(self.text + self.start[row], self.size(row), &value[row]):
                return None
        return values

    def is_ascii(self):
        cdef Py_ssize_t row, at
        cdef uint8_t bits = 0
        for row in range(len(self)):
            for at in range(self.start[row], self.stop[row] - 1):
                bits |= self.text[at]
        return bits < 128

    def count(self, char wanted):
        """How often each cell holds a character."""
        cdef Py_ssize_t row, at
        counts = np.zeros(len(self), dtype=np.int64)
        cdef int64_t[::1] count = counts
        for row in range(count.shape[0]):
            for at in range(self.start[row], self.stop[row] - 1):
                count[row] += self.text[at] == wanted
        return counts

    def nth_numbers(self, const int64_t[:] rows, const int64_t[:] nth, double low, double high, bint whole):
        """Number `nth` (from 0) of the list with commas in each given row, or NaN. It must lie from `low` to `high`."""
        cdef Py_ssize_t i, at, begin, end, skip
        values = np.empty(rows.shape[0])
        cdef double[::1] value = values
        cdef const char *text = self.text
        cdef double number
        if nth.shape[0] != rows.shape[0]:
            raise ValueError("each row needs its index")
        for i in range(rows.shape[0]):
            if not 0 <= rows[i] < self.start.shape[0]:
                raise IndexError(rows[i])
            begin, end, skip = self.start[rows[i]], self.stop[rows[i]] - 1, nth[i]
            while skip and begin < end:
                skip -= text[begin] == b","
                begin += 1
            at = begin
            while at < end and text[at] != b",":
                at += 1
            if not read_number(text + begin, at - begin, &number):
                return None
            if number < low or number > high or (whole and number == number and number != <int64_t>number):
                return None
            value[i] = number
        return values

    def split(self, char separator, Py_ssize_t count):
        """The first `count` parts of every cell, as one column after another. A part that is lacking is empty."""
        cdef Py_ssize_t row, part, at, end, n_rows = len(self)
        starts, stops = np.empty((2, count * n_rows), dtype=np.int64)
        cdef int64_t[::1] start = starts, stop = stops
        for row in range(n_rows):
            at, end = self.start[row], self.stop[row] - 1
            for part in range(count):
                at = min(at, end)
                start[part * n_rows + row] = at
                while at < end and self.text[at] != separator:
                    at += 1
                at += 1
                stop[part * n_rows + row] = at
        return Packed(self.data, starts, stops)

    def after(self, bytes tag not None, bint whole=False):
        """In cells like a VCF's INFO: the rest of the first entry that starts with `tag`, and whether there is one.

        With `whole`, the entry must be `tag` and no more.
        """
        cdef Py_ssize_t row, at, end, entry_end, size = len(tag)
        cdef const char *wanted = tag
        cdef const char *semicolon
        starts, stops, found = np.zeros(len(self), np.int64), np.ones(len(self), np.int64), np.zeros(len(self), bool)
        cdef int64_t[::1] start = starts, stop = stops
        cdef uint8_t[::1] has = found.view(np.uint8)
        for row in range(start.shape[0]):
            at, end = self.start[row], self.stop[row] - 1
            while at + size <= end:
                semicolon = <const char *>memchr(self.text + at, b";", end - at)
                entry_end = end if semicolon == NULL else semicolon - self.text
                if at + size <= entry_end and self.text[at] == wanted[0] and memcmp(self.text + at, wanted, size) == 0:
                    if not whole or at + size == entry_end:
                        start[row], stop[row], has[row] = at + size, entry_end + 1, True
                        break
                at = entry_end + 1
        return Packed(self.data, starts, stops), found


def split_rows(str lines not None, Py_ssize_t width, char delimiter):
    """The columns of lines that each have `width` cells."""
    cdef bytes data = lines.encode(errors="surrogatepass")
    cdef const char *text = data
    cdef const char *found
    cdef Py_ssize_t column, at = 0, end, size = len(data), n_cells = 0
    bounds = np.empty(size + 2, dtype=np.int64)  # the pages that are never written cost nothing
    cdef int64_t[::1] bound = bounds
    bound[0] = 0
    while at <= size:
        found = <const char *>memchr(text + at, b"\n", size - at)
        end = size if found == NULL else found - text
        for column in range(width):
            found = <const char *>memchr(text + at, delimiter, end - at)
            if (found == NULL) != (column == width - 1):
                return None
            at = (end if found == NULL else found - text) + 1
            n_cells += 1
            bound[n_cells] = at
    bounds = bounds[:n_cells + 1].copy()
    return [Packed(data, bounds[column:n_cells:width], bounds[column + 1::width]) for column in range(width)]


include "packed_writing.pxi"
