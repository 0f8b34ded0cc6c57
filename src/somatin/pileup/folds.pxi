# Reads of a hairpin. A single strand of fixed or enzymatically cut DNA folds back on itself, and end repair then copies
# the strand's own bases. From there to its end, the read is the reverse strand of the reference nearby, and every base
# in which that differs looks like a variant (Ikegami et al. 2021).

cdef enum:
    FOLD_REACH = 250  # bases from the site to the one that it copies
    FOLD_MATCH = 12  # bases in a row; by chance the reverse strand has them at one site in 3,000
    FOLD_SEED = 6  # such a match has this many on one side of the site, its own base included
    LONGEST_FOLD = 180  # bases on each side of the allele
    LONGEST_FOLDED_ALLELE = 64
    FOLD_MARGIN = FOLD_REACH + LONGEST_FOLD + LONGEST_FOLDED_ALLELE


cdef struct Mirrors:  # where one seed lies on the reverse strand. Nearly all reads of a site have the same seeds.
    uint64_t seed  # 0 before a site's first
    int count
    int16_t places[2 * FOLD_REACH + 1]  # from the site, of the base that pairs with the allele's first


cdef inline bint pairs(uint8_t base, uint8_t other) noexcept nogil:
    return INDEX_OF_BASE[base] >= 0 and INDEX_OF_BASE[base] + INDEX_OF_BASE[other] == 3


cdef void find_mirrors(Mirrors *mirrors, const uint8_t *bases, int step, const uint8_t *ref) noexcept nogil:
    """For the seed that runs from `bases` in the direction `step`. `ref` points at the site."""
    cdef uint8_t[8] wanted
    cdef int first = 0 if step < 0 else 1 - FOLD_SEED, index, place, i
    memset(wanted, 0, 8)
    for i in range(FOLD_SEED):
        index = INDEX_OF_BASE[bases[-first - i]]
        wanted[i] = 8 >> index if index >= 0 else 0xFF
    if load_word(wanted) != mirrors.seed:
        mirrors.seed, mirrors.count = load_word(wanted), 0
        place = find_six(ref + first, -FOLD_REACH, FOLD_REACH + 1, wanted)
        while place <= FOLD_REACH:
            mirrors.places[mirrors.count] = place
            mirrors.count += 1
            place = find_six(ref + first, place + 1, FOLD_REACH + 1, wanted)


cdef int misfit_beyond(const Read *read, int offset, int step) noexcept nogil:
    """How badly the bases beyond `offset` fit as they were aligned. Three clipped bases in four count as wrong."""
    cdef const Mismatch *mismatches = mismatches_of(read)
    cdef const uint32_t *cigar = cigar_of(read)
    cdef int clipped = min(offset, read.first_aligned) if step < 0 else read.length - 1 - max(offset, read.last_aligned)
    cdef int misfit = 3 * clipped // 4, at = 0, i
    for i in range(read.n_mismatches):
        misfit += step * (mismatches[i].offset - offset) > 0
    for i in range(read.n_cigar):
        if cigar[i] & 15 == INSERTION or cigar[i] & 15 == DELETION:
            misfit += at <= offset if step < 0 else at > offset
        at += (cigar[i] >> 4) * is_kind(cigar[i], ON_READ)
    return misfit


cdef bint folds_at(const Read *read, int first, int size, const uint8_t *mirror) noexcept nogil:
    """`mirror` points at the reference base that pairs with the first of the allele's `size` bases."""
    cdef const uint8_t *bases = bases_of(read) + first
    cdef int before = first, after = read.length - first - size, start = 0, end = 0, wrong, i
    while end < size + min(after, LONGEST_FOLD) and pairs(bases[end], mirror[-end]):
        end += 1
    while start < min(before, LONGEST_FOLD) and pairs(bases[-start - 1], mirror[start + 1]):
        start += 1
    if end < size or start + end < FOLD_MATCH:
        return False
    if before <= LONGEST_FOLD:
        wrong = 0
        for i in range(start + 1, before + 1):
            wrong += not pairs(bases[-i], mirror[i])
        if wrong <= misfit_beyond(read, first, -1):
            return True
    if after > LONGEST_FOLD:
        return False
    wrong = 0
    for i in range(end, size + after):
        wrong += not pairs(bases[i], mirror[-i])
    return wrong <= misfit_beyond(read, first + size - 1, 1)


cdef bint is_folded(Mirrors *mirrors, const Read *read, int first, int size, const uint8_t *ref) noexcept nogil:
    """Whether the allele lies in a stretch of the reverse strand, which fits one of the read's ends as well as its
    alignment does. A true variant may complete a palindrome, but its reads run on beyond it. `mirrors` are two.
    """
    cdef int side, step, i
    if size > LONGEST_FOLDED_ALLELE or first + size > read.length:
        return False
    for side in range(2):
        step = 2 * side - 1
        if 0 <= first + step * (FOLD_SEED - 1) < read.length:
            find_mirrors(&mirrors[side], bases_of(read) + first, step, ref)
            for i in range(mirrors[side].count):
                if folds_at(read, first, size, ref + mirrors[side].places[i]):
                    return True
    return False
