/* Calls into the htslib inside pysam, without linking against it.
 *
 * A link would record where pysam stood during the build, and pip's isolated build deletes that place. So each
 * function is a pointer, filled at import from the library that pysam has already loaded. */
#ifndef SOMATIN_HTSLIB_LINK_H
#define SOMATIN_HTSLIB_LINK_H

#include <dlfcn.h>

#include "htslib/faidx.h"
#include "htslib/khash.h"
#include "htslib/sam.h"
#include "htslib/tbx.h"

#define HTSLIB_FUNCTIONS(X) \
    X(bam_destroy1) X(bam_init1) X(faidx_fetch_seq64) X(hts_itr_destroy) X(hts_itr_multi_next) X(hts_itr_next) \
    X(hts_itr_query) X(sam_itr_queryi) X(sam_itr_regions) X(tbx_name2id) X(tbx_readrec)

#define DECLARE_POINTER(name) static __typeof__(name) *linked_##name;
HTSLIB_FUNCTIONS(DECLARE_POINTER)

/* Returns NULL, or the name of what could not be found. */
static const char *link_htslib_functions(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
    if (!library) return path;
#define FILL_POINTER(name) if (!(linked_##name = dlsym(library, #name))) return #name;
    HTSLIB_FUNCTIONS(FILL_POINTER)
    return NULL;
}

/* Lets AddressSanitizer see an overrun into the spare room of a growing array. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define mark_in_use(start, size, spare) \
    (ASAN_UNPOISON_MEMORY_REGION(start, size), ASAN_POISON_MEMORY_REGION((start) + (size), (spare) < 512 ? (spare) : 512))
#else
#define mark_in_use(start, size, spare) ((void)0)
#endif

#endif
