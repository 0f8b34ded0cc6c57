# The loops that run over every base, sixteen at a time. These are the compiler's own vectors, so any processor will do.

cdef extern from * nogil:
    """
    typedef uint8_t Bytes16 __attribute__((vector_size(16)));
    typedef uint8_t Bytes8 __attribute__((vector_size(8)));
    typedef uint16_t Pairs8 __attribute__((vector_size(16)));

    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "bases are handled as little-endian words"
    #endif

    static inline Bytes16 load_16(const uint8_t *data) {
        Bytes16 bytes;
        memcpy(&bytes, data, 16);
        return bytes;
    }

    static inline int any_of(Bytes16 bytes) {
        uint64_t halves[2];
        memcpy(halves, &bytes, 16);
        return (halves[0] | halves[1]) != 0;
    }

    static inline int find_six(const uint8_t *text, int place, int end, const uint8_t *wanted) {
        for (; place + 16 <= end; place += 16) {
            Bytes16 wrong = {0};
            for (int i = 0; i < 6; i++) wrong |= load_16(text + place + i) ^ wanted[i];
            if (any_of((Bytes16)(wrong == 0))) break;
        }
        while (place < end && memcmp(text + place, wanted, 6)) place++;
        return place;
    }

    static inline int skip_equal(const uint8_t *these, const uint8_t *those, int place, int end) {
        uint64_t halves[2];
        for (; place < end; place += 16) {
            Bytes16 wrong = load_16(these + place) ^ load_16(those + place);
            memcpy(halves, &wrong, 16);
            if (halves[0] | halves[1])
                return place + (halves[0] ? __builtin_ctzll(halves[0]) : 64 + __builtin_ctzll(halves[1])) / 8;
        }
        return end;
    }

    static inline void unpack_bases(uint8_t *bases, const uint8_t *packed, size_t size) {
        size_t i = 0;
        for (; i + 8 <= size; i += 8) {
            Bytes8 bytes;
            memcpy(&bytes, packed + i, 8);
            Pairs8 pairs = __builtin_convertvector(bytes, Pairs8);
            pairs = pairs >> 4 | (pairs & 15) << 8;
            memcpy(bases + 2 * i, &pairs, 16);
        }
        for (; i < size; i++) bases[2 * i] = packed[i] >> 4, bases[2 * i + 1] = packed[i] & 15;
    }
    """
    # The first place from `place` at which `text` has these six bytes; `end` if there is none before it.
    int find_six(const uint8_t *text, int place, int end, const uint8_t *wanted)
    # The first place from `place` at which the two differ; `end` or more if there is none. Reads 15 bytes past `end`.
    int skip_equal(const uint8_t *these, const uint8_t *those, int place, int end)
    # From two bases a byte to one.
    void unpack_bases(uint8_t *bases, const uint8_t *packed, size_t size)
