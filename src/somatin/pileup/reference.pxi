# A sliding view of one contig, in BAM's four-bit codes, one base a byte.

cdef enum:
    BASE_SAME = 0  # SAM's `=`
    BASE_C = 2
    BASE_G = 4
    BASE_N = 15

LETTERS = b"=ACMGRSVTWYHKDBN"

cdef uint8_t CODE_OF_LETTER[256]
cdef int INDEX_OF_BASE[16]  # A, C, G and T give 0 to 3, and the rest -1

cdef void fill_tables() noexcept:
    cdef int code
    for code in range(256):
        CODE_OF_LETTER[code] = BASE_N
        INDEX_OF_BASE[code & 15] = -1
    for index, letter in enumerate("ACGT"):
        CODE_OF_LETTER[ord(letter)] = CODE_OF_LETTER[ord(letter.lower())] = 1 << index
        INDEX_OF_BASE[1 << index] = index

fill_tables()


cdef struct Stretch:
    Buffer codes
    int64_t start, end


cdef struct Reference:
    void *fasta
    const char *contig
    int64_t length
    Stretch near  # around the window
    Stretch far  # whatever a long or spliced read last asked for


cdef int fetch_stretch(Reference *reference, Stretch *stretch, int64_t start, int64_t end) except -1 nogil:
    """Positions off either end of the contig are N. What is already held is kept, so the file is read forwards."""
    cdef int64_t kept = min(stretch.end, end) - start if stretch.start <= start < stretch.end else 0
    cdef int64_t first = max(start + kept, 0), last = min(end, reference.length), got = 0, i
    if kept:
        memmove(stretch.codes.data, stretch.codes.data + (start - stretch.start), kept)
    stretch.codes.used = stretch.start = stretch.end = 0
    cdef uint8_t *codes = <uint8_t *>extend(&stretch.codes, end - start)
    cdef char *letters
    memset(codes + kept, BASE_N, end - start - kept)
    if first < last:
        letters = faidx_fetch_seq64(reference.fasta, reference.contig, first, last - 1, &got)
        if letters == NULL or got != last - first:
            free(letters)
            with gil:
                raise DamagedInput(-1, "the sequence cannot be read")
        codes += first - start
        for i in range(got):
            codes[i] = CODE_OF_LETTER[<uint8_t>letters[i]]
        free(letters)
    stretch.start, stretch.end = start, end
    return 0


cdef inline int move_reference(Reference *reference, int64_t start, int64_t end) except -1 nogil:
    if start < reference.near.start or end > reference.near.end:
        fetch_stretch(reference, &reference.near, start, end + (end - start) // 2)
    return 0


cdef inline const uint8_t *reference_bases(Reference *reference, int64_t start, int64_t end) except NULL nogil:
    """The bases from `start` to `end`. The pointer holds until the next call."""
    if reference.near.start <= start and end <= reference.near.end:
        return reference.near.codes.data + (start - reference.near.start)
    if start < reference.far.start or end > reference.far.end:
        fetch_stretch(reference, &reference.far, start, end + 4096)
    return reference.far.codes.data + (start - reference.far.start)
