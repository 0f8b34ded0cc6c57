"""A base between its two neighbours. Of the two strands' spellings, the one with a pyrimidine in the middle is used."""

from itertools import product

import numpy as np

from somatin.genome import Ints, Strings

_COMPLEMENT = str.maketrans("ACGT", "TGCA")

TRINUCLEOTIDES = tuple(map("".join, product("ACGT", repeat=3)))
# The 96 changes of a mutational spectrum, in its usual order: each a trinucleotide and its new middle base.
CHANGES = tuple(
    (before + ref + after, alt)
    for ref, alt in ("CA", "CG", "CT", "TA", "TC", "TG")
    for before, after in product("ACGT", repeat=2)
)


def other_strand(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]


_NUMBERS = {context + alt: number for number, (context, alt) in enumerate(CHANGES)}
_NUMBERS |= {other_strand(context) + other_strand(alt): number for number, (context, alt) in enumerate(CHANGES)}


def change_numbers(context: Strings, alt: Strings) -> Ints:
    """Each SNV's place in `CHANGES`; -1 for any other allele."""
    return np.array([_NUMBERS.get(f"{a}{b}", -1) if a else -1 for a, b in zip(context, alt, strict=True)], dtype=int)


def by_change(counts: Ints) -> Ints:
    """Counts [..., trinucleotides, new base], summed over both strands into [..., changes]."""
    found = np.zeros((*counts.shape[:-2], len(CHANGES)), dtype=np.int64)
    for (row, context), (column, alt) in product(enumerate(TRINUCLEOTIDES), enumerate("ACGT")):
        if alt != context[1]:
            found[..., _NUMBERS[context + alt]] += counts[..., row, column]
    return found
