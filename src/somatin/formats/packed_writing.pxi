# Making new columns from numbers and from other columns. Included in _packed.pyx.

cdef class Rows:
    """A new column, written cell by cell into a buffer that is known to be large enough."""

    cdef bytes data
    cdef char *text
    cdef int64_t[::1] bounds
    cdef Py_ssize_t at, row

    def __init__(self, Py_ssize_t n_rows, Py_ssize_t capacity):
        self.data = PyBytes_FromStringAndSize(NULL, capacity + n_rows)
        self.text, self.bounds = PyBytes_AS_STRING(self.data), np.zeros(n_rows + 1, dtype=np.int64)

    cdef inline void add(self, const char *text, Py_ssize_t size) noexcept:
        memcpy(self.text + self.at, text, size)
        self.at += size

    cdef inline void put(self, char character) noexcept:
        self.text[self.at] = character
        self.at += 1

    cdef inline void add_integer(self, int64_t value) noexcept:
        cdef char digits[20]
        cdef Py_ssize_t first = 20
        cdef uint64_t rest = value
        if value < 0:
            self.put(b"-")
            rest = -rest
        while rest or first == 20:
            first -= 1
            digits[first], rest = 48 + rest % 10, rest // 10
        self.add(digits + first, 20 - first)

    cdef inline void end_cell(self) noexcept:
        self.put(b"\n")
        self.row += 1
        self.bounds[self.row] = self.at

    cdef Packed finish(self):
        return Packed(self.data[:self.at], self.bounds[:self.row], self.bounds[1:])


cdef Py_ssize_t total_size(list columns) except -1:
    cdef Packed column
    cdef Py_ssize_t row, size = 0
    for column in columns:
        if len(column) != len(columns[0]):
            raise ValueError("the columns differ in length")
        for row in range(len(column)):
            size += column.size(row) + 1
    return size


def join_rows(list columns not None, char delimiter):
    """Each row's cells as one. The result's `data` is these lines, each with its line end."""
    cdef Packed column
    cdef Py_ssize_t row, n_rows = len(columns[0])
    cdef Rows out = Rows(n_rows, total_size(columns))
    for row in range(n_rows):
        for column in columns:
            out.add(column.text + column.start[row], column.size(row))
            out.put(delimiter)
        out.at -= 1
        out.end_cell()
    return out.finish()


def join_info(list tags not None, list columns not None):
    """Each row's cells as a VCF's INFO: trimmed, in percent codes and after their tags. Empty ones are left out."""
    cdef Packed column
    cdef bytes tag
    cdef const char *digits = b"0123456789ABCDEF"
    cdef uint8_t letter
    cdef Py_ssize_t row, index, at, begin, end, n_rows = len(columns[0])
    if len(tags) != len(columns):
        raise ValueError("each column needs its tag")
    cdef Rows out = Rows(n_rows, 3 * total_size(columns) + n_rows * sum(map(len, tags)))
    for row in range(n_rows):
        for index in range(len(columns)):
            column, tag = columns[index], tags[index]
            begin, end = column.start[row], column.stop[row] - 1
            while begin < end and <uint8_t>column.text[begin] <= 32:
                begin += 1
            while begin < end and <uint8_t>column.text[end - 1] <= 32:
                end -= 1
            if begin == end:
                continue
            if out.at > out.bounds[row]:
                out.put(b";")
            out.add(tag, len(tag))
            for at in range(begin, end):
                letter = column.text[at]
                if letter <= 32 or letter in b"%;=,":
                    out.put(b"%")
                    out.put(digits[letter >> 4])
                    letter = digits[letter & 15]
                out.put(letter)
        out.end_cell()
    return out.finish()


def format_integers(const int64_t[:] values not None):
    cdef Py_ssize_t row
    cdef Rows out = Rows(values.shape[0], 21 * values.shape[0])
    for row in range(values.shape[0]):
        out.add_integer(values[row])
        out.end_cell()
    return out.finish()


def format_integer_rows(const int64_t[:, :] values not None, const uint8_t[:] separators not None):
    """Each row's numbers as one cell, with one of the separators before each."""
    cdef Py_ssize_t row, column
    if separators.shape[0] != values.shape[1]:
        raise ValueError("each column needs its separator")
    cdef Rows out = Rows(values.shape[0], 21 * values.shape[0] * values.shape[1])
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            out.put(separators[column])
            out.add_integer(values[row, column])
        out.end_cell()
    return out.finish()


def format_floats(const double[:] values not None):
    """As `tables.format_cell` writes them."""
    cdef Py_ssize_t row
    cdef char *text
    cdef bint is_large
    cdef Rows out = Rows(values.shape[0], 21 * values.shape[0])
    for row in range(values.shape[0]):
        if values[row] != values[row]:
            out.add(b"NA", 2)
        else:
            is_large = 1e5 <= fabs(values[row]) < 1e15
            text = PyOS_double_to_string(values[row], b"f" if is_large else b"g", 0 if is_large else 6, 0, NULL)
            out.add(text, strlen(text))
            PyMem_Free(text)
        out.end_cell()
    return out.finish()
