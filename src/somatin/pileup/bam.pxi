# Reads BAM records with libdeflate. pysam's wheels unpack with zlib, which would be most of pileup's time.
# htslib still reads the header and the index, and stands in for all of this where libdeflate cannot be found.

from libc.stdio cimport FILE, SEEK_SET, fclose, fopen, fread, fseek
from posix.dlfcn cimport RTLD_NOW, dlopen, dlsym

cdef extern from "htslib/hts_endian.h" nogil:
    uint16_t le_to_u16(const uint8_t *)
    int32_t le_to_i32(const uint8_t *)

cdef enum:
    BLOCK_HEADER = 18
    MAX_BLOCK = 65536
    RECORD_HEADER = 36
    END_OF_READS = -1  # these two as in htslib
    DAMAGED = -2

ctypedef void *(*NewUnpacker)() noexcept nogil
ctypedef void (*FreeUnpacker)(void *) noexcept nogil
ctypedef int (*Unpack)(void *, const void *, size_t, void *, size_t, size_t *) noexcept nogil

cdef NewUnpacker new_unpacker = NULL
cdef FreeUnpacker free_unpacker = NULL
cdef Unpack unpack = NULL

cdef bint link_libdeflate() except -1:
    global new_unpacker, free_unpacker, unpack
    try:
        from deflate import _deflate
    except ImportError:
        return False
    path = os.fsencode(_deflate.__file__)
    cdef void *library = dlopen(path, RTLD_NOW)
    if library != NULL:
        new_unpacker = <NewUnpacker>dlsym(library, "libdeflate_alloc_decompressor")
        free_unpacker = <FreeUnpacker>dlsym(library, "libdeflate_free_decompressor")
        unpack = <Unpack>dlsym(library, "libdeflate_gzip_decompress")
    return new_unpacker != NULL and free_unpacker != NULL and unpack != NULL

USE_LIBDEFLATE = link_libdeflate()


cdef struct BamReader:
    FILE *file
    void *unpacker
    uint8_t packed[MAX_BLOCK]
    Buffer plain  # what is left of earlier blocks, then the latest
    size_t cursor, block_start  # in `plain`
    int64_t block_address, next_address  # in the file
    int chunk  # of the query; -1 before its first record
    Buffer data  # the latest record's name, CIGAR, bases and qualities


cdef BamReader *open_bam(const char *path) noexcept:
    """NULL if it cannot be done."""
    cdef BamReader *reader = <BamReader *>calloc(1, sizeof(BamReader))
    if reader != NULL:
        reader.file, reader.unpacker, reader.block_address = fopen(path, "rb"), new_unpacker(), -1
        if reader.file == NULL or reader.unpacker == NULL:
            close_bam(reader)
            return NULL
    return reader


cdef void close_bam(BamReader *reader) noexcept:
    if reader != NULL:
        if reader.file != NULL:
            fclose(reader.file)
        free_unpacker(reader.unpacker)
        free(reader.plain.data)
        free(reader.data.data)
        free(reader)


cdef bint next_block(BamReader *reader) except -1 nogil:
    """Unpack one more block, and check it against its checksum. False if it is damaged or is not there."""
    cdef uint8_t *packed = reader.packed
    if fread(packed, BLOCK_HEADER, 1, reader.file) != 1 or packed[12] != b"B" or packed[13] != b"C":
        return False
    cdef size_t size = le_to_u16(packed + 16) + 1, unpacked = 0
    if size <= BLOCK_HEADER or fread(packed + BLOCK_HEADER, size - BLOCK_HEADER, 1, reader.file) != 1:
        return False
    reader.block_start = reader.plain.used = reader.plain.used - reader.cursor
    if reader.cursor:
        memmove(reader.plain.data, reader.plain.data + reader.cursor, reader.plain.used)
    reader.cursor = 0
    reader.block_address, reader.next_address = reader.next_address, reader.next_address + size
    cdef int status = unpack(reader.unpacker, packed, size, extend(&reader.plain, MAX_BLOCK), MAX_BLOCK, &unpacked)
    reader.plain.used = reader.block_start + (unpacked if status == 0 else 0)
    return status == 0


cdef inline bint has_bytes(BamReader *reader, size_t size) except -1 nogil:
    while reader.plain.used - reader.cursor < size:
        if not next_block(reader):
            return False
    return True


cdef bint seek_bam(BamReader *reader, uint64_t virtual_offset) except -1 nogil:
    cdef int64_t address = virtual_offset >> 16
    if address != reader.block_address:
        reader.cursor = reader.plain.used = 0
        reader.next_address = address
        if fseek(reader.file, address, SEEK_SET) != 0 or not next_block(reader):
            return False
    if reader.block_start + (virtual_offset & 0xFFFF) > reader.plain.used:
        return False
    reader.cursor = reader.block_start + (virtual_offset & 0xFFFF)
    return True


cdef inline uint64_t tell_bam(const BamReader *reader) noexcept nogil:
    if reader.cursor == reader.plain.used:
        return <uint64_t>reader.next_address << 16
    return <uint64_t>reader.block_address << 16 | (reader.cursor - reader.block_start)


cdef int next_bam_record(BamReader *reader, const Query *query, int tid, Record *record) except -3 nogil:
    """The next record of the query's chunks. They are sorted by their starts, and only ever read forwards."""
    cdef uint64_t here = 0 if reader.chunk < 0 else tell_bam(reader)
    cdef bint jumped = False
    reader.chunk = max(reader.chunk, 0)
    while True:
        while reader.chunk < query.n_off and query.off[reader.chunk].v <= max(here, query.off[reader.chunk].u):
            reader.chunk += 1
        if reader.chunk == query.n_off:
            return END_OF_READS
        if here < query.off[reader.chunk].u:
            jumped = True
            if not seek_bam(reader, query.off[reader.chunk].u):
                return DAMAGED
        if reader.cursor < reader.plain.used:
            break
        if not next_block(reader):  # it may be empty: old indexes end their last chunk after the file's end marker
            return DAMAGED
        here = tell_bam(reader)
    if not has_bytes(reader, RECORD_HEADER):
        return DAMAGED

    cdef const uint8_t *raw = reader.plain.data + reader.cursor
    cdef RecordCore *core = &record.core
    cdef int64_t size = le_to_i32(raw) + <int64_t>4, name_size = raw[12]
    core.tid, core.pos, core.qual = le_to_i32(raw + 4), le_to_i32(raw + 8), raw[13]
    core.n_cigar, core.flag, core.l_qseq = le_to_u16(raw + 16), le_to_u16(raw + 18), le_to_i32(raw + 20)
    core.mtid, core.mpos = le_to_i32(raw + 24), le_to_i32(raw + 28)
    cdef int64_t rest = 4 * core.n_cigar + (core.l_qseq + <int64_t>1) // 2 + core.l_qseq
    if core.tid != tid:
        return DAMAGED if jumped or 0 <= core.tid < tid else END_OF_READS
    if name_size == 0 or core.l_qseq < 0 or not RECORD_HEADER + name_size + rest <= size < 1 << 28:
        return DAMAGED
    if not has_bytes(reader, size):
        return DAMAGED
    raw = reader.plain.data + reader.cursor + RECORD_HEADER
    reader.cursor += size

    # As in htslib, the name is padded so that the CIGAR is aligned in memory.
    core.l_extranul = -name_size & 3
    core.l_qname = name_size + core.l_extranul
    reader.data.used = 0
    record.data = <uint8_t *>extend(&reader.data, core.l_qname + rest)
    memset(record.data + core.l_qname - 4, 0, 4)
    memmove(record.data, raw, name_size - 1)  # gcc would inline so short a memcpy as a slow instruction
    memcpy(record.data + core.l_qname, raw + name_size, rest)
    return 0
