# The alleles that one read shows beyond single bases: its gaps, its touching changes, and the junctions in its clips.

cdef enum:
    MAX_INDEL = 1000
    MAX_DUPLICATION = 320
    SEED_STEP = 8  # a later seed gets past an error, or past bases that the junction added
    N_SEEDS = 5
    SHORTEST_SLIPPERY = 3  # a gap that can slide this far, and as far as its own length, is a repeat's


cdef struct Event:  # differences of a read with no matching base between them
    int64_t start, end  # on the reference
    int64_t touches  # the next difference joins if it starts here or before; -1 if none can
    int32_t first, last  # the offsets of its bases in the read, without the end
    int32_t parts, quality
    bint has_gap


cdef bint spell_allele(
    Site *site, Buffer *text, Reference *reference, int64_t start, int64_t end, const uint8_t *bases, int size,
    int64_t lowest,
) except -1 nogil:
    """Write, trimmed and left-aligned, the allele that has `bases` in place of the reference from `start` to `end`.

    False if it changes nothing, holds an N, or would slide to before `lowest`.
    """
    cdef int64_t origin = max(lowest, start - 1 - MAX_REPEAT), i
    if origin >= start + (end - start == size):
        return False
    cdef const uint8_t *ref = reference_bases(reference, origin, end + 1)
    cdef int64_t left = start - origin, right = end - origin, shift = 0
    while left < right and size and ref[right - 1] == bases[size - 1]:
        right, size = right - 1, size - 1
    while left < right and size and ref[left] == bases[0]:
        left, size, bases = left + 1, size - 1, bases + 1
    if left == right and size == 0:
        return False
    if left == right or size == 0:  # a gap: it slides left, and takes the base before it
        while ref[left - 1 - shift] == (bases[size - 1 - shift] if shift < size else ref[right - 1 + size - shift]):
            shift += 1
            if shift == left:
                return False
        shift += 1
    memset(site, 0, sizeof(Site))
    site.pos, site.text = origin + left - shift, text.used
    site.n_ref, site.n_alt = right - left + (shift > 0), size + (shift > 0)
    cdef uint8_t *letters = <uint8_t *>extend(text, site.n_ref + site.n_alt)
    memcpy(letters, ref + left - shift, site.n_ref)
    for i in range(site.n_alt):
        letters[site.n_ref + i] = ref[left - shift + i] if i < shift else bases[i - shift]
    for i in range(site.n_ref + site.n_alt):
        if INDEX_OF_BASE[letters[i]] < 0:
            return False
    site.alt_key = alt_key(letters + site.n_ref, site.n_alt)
    return True


cdef inline bint spell_event(Site *site, Buffer *text, Reference *reference, const Read *read, const Event *event
) except -1 nogil:
    cdef const uint8_t *bases = bases_of(read) + event.first
    return spell_allele(site, text, reference, event.start, event.end, bases, event.last - event.first, read.pos)


cdef inline int add_difference(Buffer *events, Event part) except -1 nogil:
    cdef Event *last
    if events.used:
        last = <Event *>(events.data + events.used) - 1
        if part.touches >= 0 and part.start <= last.touches and part.end - last.start <= MAX_INDEL:
            last.end, last.last, last.touches = part.end, part.last, part.touches
            last.parts, last.quality = last.parts + 1, min(last.quality, part.quality)
            last.has_gap |= part.has_gap
            return 0
    (<Event *>extend(events, sizeof(Event)))[0] = part
    return 0


cdef int64_t gap_touches(const Read *read, const Event *gap, Reference *reference) except -2 nogil:
    """How far right a gap could lie. -1 in a repeat, where a slip beside a variant must not pass for a new allele."""
    cdef int size = gap.end - gap.start + gap.last - gap.first, most = max(size, SHORTEST_SLIPPERY), slide
    cdef const uint8_t *ref = reference_bases(reference, gap.start, gap.start + size + most)
    cdef const uint8_t *bases = bases_of(read) + gap.first
    for slide in range(most):
        if gap.first + slide == read.length or bases[slide] != ref[slide]:
            return gap.end + slide
    return -1


cdef size_t list_events(const Read *read, Buffer *events, Reference *reference) except? 0 nogil:
    """Fill `events` with the read's, from left to right, and return their number."""
    cdef const uint32_t *cigar = cigar_of(read)
    cdef const Mismatch *mismatch = mismatches_of(read)
    cdef const Mismatch *no_more = mismatch + read.n_mismatches
    cdef int64_t pos = read.pos, size, at
    cdef int offset = 0, kind, i
    cdef Event part
    events.used = 0
    for i in range(read.n_cigar):
        size, kind = cigar[i] >> 4, cigar[i] & 15
        part.start, part.first, part.parts = pos, offset, 1
        offset += size * is_kind(cigar[i], ON_READ)
        pos += size * is_kind(cigar[i], ON_REFERENCE)
        if kind == INSERTION or kind == DELETION:
            if 0 < size <= MAX_INDEL and read.first_aligned < part.first <= read.last_aligned:
                part.end, part.last, part.quality, part.has_gap = pos, offset, NO_QUALITY, True
                part.touches = gap_touches(read, &part, reference)
                add_difference(events, part)
        while mismatch < no_more and mismatch.offset < offset:
            at, part.first = read.pos + mismatch.shift, mismatch.offset
            part.start, part.end, part.touches, part.last = at, at + 1, at + 1, part.first + 1
            part.quality, part.has_gap = qualities_of(read)[part.first], False
            add_difference(events, part)
            mismatch += 1
    return events.used // sizeof(Event)


cdef int place_clip(
    const uint8_t *clip, int size, int step, const uint8_t *ref, int n_ref, int *matched
) noexcept nogil:
    """Where in `ref` the clip's first base would lie, if its far part fits one place only; otherwise -1.

    Both are read away from the junction, in the direction `step`, and `ref` goes on for `size` more bases.
    `matched` is set to the clip's first base from which it follows the reference.
    """
    cdef int back = (SEED - 1) * (step < 0), turn, seed, at, place, found, wrong, rest
    cdef const uint8_t *wanted
    cdef const uint8_t *text  # the lowest address at which the seed may lie
    for turn in range(min((size - SEED) // SEED_STEP + 1, N_SEEDS)):
        seed = turn * SEED_STEP
        wanted, found, rest, at = clip + step * seed - back, -1, size - seed, -1
        text = ref + step * seed - back - (n_ref - 1) * (step < 0)
        while True:
            at = find_six(text, at + 1, n_ref, wanted)
            if at == n_ref:
                break
            if memcmp(wanted, text + at, SEED) != 0:
                continue
            place = at if step > 0 else n_ref - 1 - at
            if step > 0:
                wrong = count_differences(clip + seed, ref + place + seed, rest)
            else:
                wrong = count_differences(clip - size + 1, ref - place - size + 1, rest)
            if wrong <= rest // BASES_PER_ERROR:
                if found >= 0:
                    return -1
                found = place
        if found >= 0:
            matched[0] = seed
            while matched[0] and clip[step * (matched[0] - 1)] == ref[step * (found + matched[0] - 1)]:
                matched[0] -= 1
            return found
    return -1


cdef bint seek_clip(
    Site *site, Buffer *text, Buffer *scratch, Reference *reference, const Read *read, int step, const Limits *limits
) except -1 nogil:
    """The allele that joins the read's right clip (`step` 1) or left clip (-1) to the reference nearby, if one does."""
    cdef int first = read.last_aligned + 1 if step > 0 else read.first_aligned - 1
    cdef int size = read.length - first if step > 0 else first + 1, extra = 0
    if size > MAX_INDEL:
        return False
    if mean_quality(read, first - (SEED - 1) * (step < 0), SEED) < limits.min_base_quality:
        return False  # most clips are a read's bad end
    # A left clip is sought only as far back as the read is looked at.
    cdef int behind = MAX_DUPLICATION + N_SEEDS * SEED_STEP, n_ref = behind + (MAX_INDEL + 1 if step > 0 else REACH)
    cdef int64_t nearest = read.end - behind if step > 0 else read.pos - 1 + behind
    cdef int64_t origin = nearest if step > 0 else nearest - n_ref - size
    cdef const uint8_t *ref = reference_bases(reference, origin, origin + n_ref + size + 1) + (nearest - origin)
    cdef const uint8_t *bases = bases_of(read)
    cdef int back = (SEED - 1) * (step < 0)
    if memcmp(bases + first - back, ref + step * behind - back, SEED) == 0:
        return False  # it follows the reference, as a masked primer does
    cdef int place = place_clip(bases + first, size, step, ref, n_ref, &extra)
    if place < 0 or place == behind:
        return False

    # The read leaves the reference at `leaves`, has `extra` bases of its own, and goes on from `returns`.
    cdef int64_t leaves = read.end if step > 0 else nearest - place - extra + 1
    cdef int64_t returns = nearest + place + extra if step > 0 else read.pos
    cdef int repeated = max(leaves - returns, 0)
    scratch.used = 0
    cdef uint8_t *inserted = <uint8_t *>extend(scratch, extra + repeated)
    memcpy(inserted, bases + (first if step > 0 else first + 1 - extra), extra)
    if repeated:
        memcpy(inserted + extra, reference_bases(reference, returns, leaves), repeated)
    return spell_allele(site, text, reference, leaves, leaves + max(returns - leaves, 0), inserted, extra + repeated, 0)


cdef inline bint spell_clip(
    Site *site, Buffer *text, Buffer *scratch, Reference *reference, const Read *read, int side, const Limits *limits
) except -1 nogil:
    """As `seek_clip`, for the left clip (`side` 0) or the right. A clip that leads nowhere is sought only once."""
    if read.may_join[side]:
        (<Read *>read).may_join[side] = seek_clip(site, text, scratch, reference, read, 2 * side - 1, limits)
    return read.may_join[side]
