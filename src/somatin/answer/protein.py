"""A change of amino acids in HGVS's short notation, as in p.V600E."""

import re
from itertools import product

from somatin.formats.reference.csq import Residues
from somatin.formats.results.consequences import shared_ends

_CODONS = dict(
    zip(
        map("".join, product("TCAG", repeat=3)),
        "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
        strict=True,
    )
)
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_THREE_LETTERS = "Ala Arg Asn Asp Cys Gln Glu Gly His Ile Leu Lys Met Phe Pro Ser Thr Trp Tyr Val Sec Xaa Ter"
_ONE_LETTER = dict(zip(_THREE_LETTERS.split(), "ARNDCQEGHILKMFPSTWYVUX*", strict=True))


def shortened(change: str) -> str:
    """p.Val600Glu as p.V600E."""
    return re.sub("[A-Z][a-z]{2}", lambda name: _ONE_LETTER.get(name[0], name[0]), change)


def translate(bases: str, strand: str, phase: int) -> str:
    """The protein of coding bases that are given along the genome."""
    bases = bases.upper() if strand == "+" else bases.upper().translate(_COMPLEMENT)[::-1]
    return "".join(_CODONS.get(bases[at : at + 3], "X") for at in range(phase, len(bases) - 2, 3))


def _frameshift(position: int, ref: str, alt: str) -> str:
    """Both run on to their stop codons."""
    same = min(shared_ends(ref, alt)[0], len(ref) - 1)
    start, new = f"{ref[same]}{position + same}", alt[same:]
    if new.startswith("*"):
        return start + ("=" if ref[same] == "*" else "*")
    return f"{start}{new[0]}fs*{new.find('*') + 1 or '?'}" if new else f"{start}fs"


def _in_frame(position: int, ref: str, alt: str) -> str | None:
    """As far toward the protein's end as it can be placed, as HGVS asks."""

    def stretch(first: int, last: int) -> str:
        return "_".join(f"{ref[at]}{position + at}" for at in sorted({first, last}))

    start, shared_end = shared_ends(ref, alt)
    old, new = ref[start : len(ref) - shared_end], alt[start : len(alt) - shared_end]
    if start < len(ref) and "*" in (ref[start], alt[start : start + 1]):
        return f"{stretch(start, start)}{alt[start : start + 1]}" + "ext*?" * (ref[start] == "*")
    new = "".join(new.partition("*")[:2])
    if old:
        kind = "" if len(old) == len(new) == 1 else "delins" if new else "del"
        return f"{stretch(start, start + len(old) - 1)}{kind}{new}"
    if ref[:start].endswith(new):
        return f"{stretch(start - len(new), start - 1)}dup"
    return f"{stretch(start - 1, start)}ins{new}" if 0 < start < len(ref) else None


def protein_change(residues: Residues, terms: frozenset[str], protein: str = "") -> str | None:
    """The whole `protein` places an insertion or a deletion within a repeat."""
    position, ref, alt = residues.position, residues.ref, residues.alt
    if ref == alt:
        return f"p.{ref[0]}{position}="
    if "frameshift_variant" in terms:
        return f"p.{_frameshift(position, ref, alt)}"
    if protein.startswith(ref, position - 1):
        position, ref, alt = 1, protein, protein[: position - 1] + alt + protein[position - 1 + len(ref) :]
    change = _in_frame(position, ref, alt)
    return change and f"p.{change}"
