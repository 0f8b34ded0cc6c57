"""How large each kind of input may be: above what a whole genome brings, and within the reach of one machine.

Sizes are of the unpacked text, and bound the time. Lines bound the memory, since readers keep a few numbers a row.
"""

MEGABYTE = 10**6
GIGABYTE = 10**9
MILLION = 10**6

MAX_LINE = 16 * MEGABYTE

# A genome has 5 million inherited variants, which some callers list, at up to 2 kB each once they are annotated.
MAX_CALLS_BYTES, MAX_CALLS_LINES = 20 * GIGABYTE, 20 * MILLION
# Sites, and any other text. A genome has under 10 million sites, of 100 bytes a sample in the file and in memory.
MAX_BYTES, MAX_LINES = 15 * GIGABYTE, 25 * MILLION
# Het counts at every SNP of 1% or more are 15 million rows, and depth in bins of 100 bases is 31 million.
MAX_TABLE_BYTES, MAX_TABLE_LINES = 4 * GIGABYTE, 35 * MILLION
# A population or hotspots without an index. COSMIC has a row for each mutation and transcript.
MAX_UNINDEXED_BYTES = 500 * MEGABYTE  # on disk
MAX_ALLELE_BYTES, MAX_ALLELE_LINES = 20 * GIGABYTE, 50 * MILLION
# A genome in bins of 1 kb is 3 million intervals, and a table of hotspots is no longer. These are held as text.
MAX_INTERVAL_BYTES, MAX_INTERVAL_LINES = 500 * MEGABYTE, 5 * MILLION
# A cohort of ten thousand tumors has about 2 million segments.
MAX_SEGMENT_BYTES, MAX_SEGMENT_LINES = 200 * MEGABYTE, 3 * MILLION
