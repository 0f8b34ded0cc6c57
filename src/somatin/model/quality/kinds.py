"""The kinds of error that a library makes, each at a rate of its own."""

from enum import IntEnum

import numpy as np

from somatin.genome import Bools, Floats, Ints, Loci, Strings

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_LONG_INDEL = 5  # bases
SHORTEST_DUPLICATION = 15  # bases; the shortest of FLT3's usual ones
_LONGEST_UNIT, _PERIODIC = 8, 0.6  # bases; and the share that equal the base a unit before, in a run of such units
N_SUBSTITUTIONS = 6  # the first kinds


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
    DUPLICATION = 12  # a long insertion that is no run of a short unit; nearly all copy the bases beside them


_SUBSTITUTIONS = {kind.name.replace("_", ""): kind for kind in list(ErrorKind)[:N_SUBSTITUTIONS]}
_SUBSTITUTIONS |= {change.translate(_COMPLEMENT): kind for change, kind in _SUBSTITUTIONS.items()}


def is_slip(ref: str, alt: str, unit: str) -> bool:
    """Whether an indel only adds or takes away whole units of the repeat at its place."""
    short, long = sorted((ref, alt), key=len)
    gap = long[len(short) :] if long.startswith(short) else long[: -len(short)] if long.endswith(short) else ""
    first = gap[: len(unit)]
    return bool(unit) and len(first) == len(unit) and first in unit * 2 and gap == first * (len(gap) // len(unit))


def _is_periodic(allele: str) -> bool:
    """Whether a long allele is mostly a run of one short unit, as slippage makes."""
    bases = np.frombuffer(allele.encode(), np.uint8)
    return any((bases[unit:] == bases[:-unit]).mean() >= _PERIODIC for unit in range(1, _LONGEST_UNIT + 1))


def long_and_unique(loci: Loci, long: Bools) -> Bools:
    """Those of the `long` indels that are no run of a short unit, and so are not made by slippage."""
    found = long.copy()
    for row in np.flatnonzero(long):
        found[row] = not _is_periodic(max(loci.ref[row], loci.alt[row], key=len))
    return found


def _kind_of(ref: str, alt: str, unit: str) -> ErrorKind:
    size = abs(len(ref) - len(alt))
    if not size:
        return _SUBSTITUTIONS.get(ref + alt, ErrorKind.SEVERAL_BASES)
    if is_slip(ref, alt, unit):
        return ErrorKind.RUN_SLIP if len(unit) == 1 else ErrorKind.REPEAT_SLIP
    if len(alt) - len(ref) >= SHORTEST_DUPLICATION and not _is_periodic(alt):
        return ErrorKind.DUPLICATION
    if size == 1:
        return ErrorKind.ONE_BASE_INDEL
    return ErrorKind.SHORT_INDEL if size < _LONG_INDEL else ErrorKind.LONG_INDEL


def error_kinds(loci: Loci, repeat_unit: Strings | None = None) -> Ints:
    """Each allele's `ErrorKind`. Without `Sites.repeat_unit`, as in a caller's file, indels go by length alone."""
    kinds = np.array([_SUBSTITUTIONS.get(change, -1) for change in loci.ref + loci.alt], dtype=np.int64)
    for row in np.flatnonzero(kinds < 0).tolist():
        kinds[row] = _kind_of(loci.ref[row], loci.alt[row], "" if repeat_unit is None else repeat_unit[row] or "")
    return kinds


def count_substitutions(loci: Loci) -> Floats:
    """How many of the alleles are each of the six."""
    return np.bincount(error_kinds(loci), minlength=len(ErrorKind))[:N_SUBSTITUTIONS].astype(float)
