# What the compiled core hands to Python, as arrays.

TALLY = np.dtype(
    [(name, np.int32) for name in ("depth", "raw_depth", "commonest_other", "one_unit_away", "folded", "overlapping")]
    + [
        (name, np.int32, 2)
        for name in (
            "count", "raw_count", "forward", "f1r2", "clipped", "base_quality_sum", "mapping_quality_sum",
            "mismatch_sum", "read_position_sum", "end_distance_sum",
        )
    ]
)
FACTS = np.dtype(
    [(name, np.int64) for name in ("pos", "reason", "repeat_length", "n_linked", "first_linked", "context")]
)
ROW_SUMS = np.dtype([("coverage", np.int64, 2), ("deep", np.int64, N_DEPTH_STEPS), ("covered", np.int64)])
RUN = np.dtype([(name, np.int64) for name in ("sample", "start", "end")])
LONGEST_DELETION = MAX_INDEL
cdef bytes LETTER_OF_CODE = LETTERS.ljust(256, b"N")


cdef tuple site_columns(Buffer *buffer, Buffer *text):
    cdef const Site *sites = <const Site *>buffer.data
    cdef size_t count = buffer.used // sizeof(Site), i
    cdef str letters = to_array(text, np.uint8).tobytes().translate(LETTER_OF_CODE).decode()
    cdef dict units = {}
    cdef const Site *site
    facts = np.empty((count, len(FACTS)), dtype=np.int64)
    ref, alt, unit = np.empty((3, count), dtype=object)
    cdef int64_t[:, ::1] view = facts
    for i in range(count):
        site = &sites[i]
        view[i, 0], view[i, 1], view[i, 2] = site.pos + 1, site.reason, site.repeat_length
        view[i, 3], view[i, 4], view[i, 5] = site.n_linked, site.first_linked, site.context
        ref[i] = letters[site.text : site.text + site.n_ref]
        alt[i] = letters[site.text + site.n_ref : site.text + site.n_ref + site.n_alt]
        if site.unit not in units:
            units[site.unit] = bytes([LETTERS[site.unit >> 4 * j & 15] for j in range(site.period)]).decode()
        unit[i] = units[site.unit]
    return facts.view(FACTS)[:, 0], ref, alt, unit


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
