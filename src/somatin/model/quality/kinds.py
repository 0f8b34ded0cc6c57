"""The kinds of error that a library makes, each at a rate of its own."""

from enum import IntEnum

import numpy as np

from somatin.genome import Ints, Loci, Strings

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_LONG_INDEL = 5  # bases


class ErrorKind(IntEnum):
    """A substitution is named by its pyrimidine, whichever strand it is read on."""

    C_A = 0
    C_G = 1
    C_T = 2
    T_A = 3
    T_C = 4
    T_G = 5
    SEVERAL_BASES = 6  # replaced by as many
    RUN_SLIP = 7  # a run of one base is miscounted
    REPEAT_SLIP = 8  # whole units of a repeat of longer units
    ONE_BASE_INDEL = 9
    SHORT_INDEL = 10
    LONG_INDEL = 11


_SUBSTITUTIONS = {kind.name.replace("_", ""): kind for kind in list(ErrorKind)[:6]}
_SUBSTITUTIONS |= {change.translate(_COMPLEMENT): kind for change, kind in _SUBSTITUTIONS.items()}


def is_slip(ref: str, alt: str, unit: str) -> bool:
    """Whether an indel only adds or takes away whole units of the repeat at its place."""
    short, long = sorted((ref, alt), key=len)
    gap = long[len(short) :] if long.startswith(short) else long[: -len(short)] if long.endswith(short) else ""
    first = gap[: len(unit)]
    return bool(unit) and len(first) == len(unit) and first in unit * 2 and gap == first * (len(gap) // len(unit))


def _kind_of(ref: str, alt: str, unit: str) -> ErrorKind:
    size = abs(len(ref) - len(alt))
    if not size:
        return _SUBSTITUTIONS.get(ref + alt, ErrorKind.SEVERAL_BASES)
    if is_slip(ref, alt, unit):
        return ErrorKind.RUN_SLIP if len(unit) == 1 else ErrorKind.REPEAT_SLIP
    if size == 1:
        return ErrorKind.ONE_BASE_INDEL
    return ErrorKind.SHORT_INDEL if size < _LONG_INDEL else ErrorKind.LONG_INDEL


def error_kinds(loci: Loci, repeat_unit: Strings | None = None) -> Ints:
    """Each allele's `ErrorKind`. Without `Sites.repeat_unit`, as in a caller's file, indels go by length alone."""
    kinds = np.array([_SUBSTITUTIONS.get(change, -1) for change in loci.ref + loci.alt], dtype=np.int64)
    for row in np.flatnonzero(kinds < 0).tolist():
        kinds[row] = _kind_of(loci.ref[row], loci.alt[row], "" if repeat_unit is None else repeat_unit[row] or "")
    return kinds
