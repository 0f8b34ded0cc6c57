"""Sites that the user wants counted whatever the reads show."""

from collections.abc import Sequence
from pathlib import Path

import pysam

from somatin.errors import InputError, Notice
from somatin.formats.reads.alignments import Fasta

Allele = tuple[int, str, str]  # position from 0, REF and ALT


def read_forced(paths: Sequence[Path], fasta: Fasta, notices: list[Notice] | None = None) -> dict[str, list[Allele]]:
    """Each contig's alleles, normalised and sorted. Warnings are added to `notices`."""
    if not paths:
        return {}
    from somatin.formats.calls import read_call_loci

    alleles: dict[str, set[Allele]] = {}
    with fasta.open() as reference:
        for path in paths:
            loci = read_call_loci(path)
            misfits = []
            for chrom, pos, ref, alt in zip(loci.chrom, loci.pos.tolist(), loci.ref, loci.alt, strict=True):
                contig = fasta.spelling(chrom)
                allele = None if contig is None else _fit(reference, contig, pos - 1, ref.upper(), alt.upper())
                if contig is None or allele is None:
                    misfits.append(f"{chrom}:{pos}")
                elif allele[1] != allele[2]:
                    alleles.setdefault(contig, set()).add(allele)
            problem = f"{len(misfits)} of its {len(loci)} variants do not fit the reference {fasta.path.name}"
            if len(misfits) > 0.3 * len(loci):
                raise InputError(f"{problem}, as at {misfits[0]}. Give calls made on this genome build", path)
            if misfits and notices is not None:
                message = f"{Path(path).name}: {problem} and are left out. Check REF at {misfits[0]}"
                notices.append(Notice("forced_sites_left_out", message))
    return {contig: sorted(found) for contig, found in alleles.items()}


def _fit(reference: pysam.FastaFile, contig: str, pos: int, ref: str, alt: str) -> Allele | None:
    """The normalised allele, or None if REF is not what the reference has. An N on either side fits anything."""
    actual = reference.fetch(contig, pos, pos + len(ref)).upper() if 0 <= pos < 2**31 - len(ref) else ""
    if len(actual) != len(ref) or any(a != b and a in "ACGT" and b != "N" for a, b in zip(actual, ref, strict=True)):
        return None
    if ref[:1] == alt[:1] == "N":  # a MAF gives no base before an indel
        alt = actual[0] + alt[1:]
    ref = "".join(a if b == "N" else b for a, b in zip(actual, ref, strict=True))
    return (pos, ref, alt) if ref == alt else normalise(reference, contig, pos, ref, alt)


def normalise(reference: pysam.FastaFile, contig: str, pos: int, ref: str, alt: str) -> Allele:
    """The shortest, leftmost way to write an allele."""
    while ref[-1] == alt[-1]:
        if min(len(ref), len(alt)) == 1:
            before = reference.fetch(contig, pos - 1, pos).upper() if pos else "N"
            if before not in "ACGT":
                break
            pos, ref, alt = pos - 1, before + ref, before + alt
        ref, alt = ref[:-1], alt[:-1]
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        pos, ref, alt = pos + 1, ref[1:], alt[1:]
    return pos, ref, alt
