"""Allele counts at germline SNPs, one table a sample, as GATK and deTiN's pipeline write them."""

from pathlib import Path

import numpy as np

from somatin.data import Sites
from somatin.errors import InputError
from somatin.formats.columns import AlleleCodes, Column, ContigCodes, Growing, is_missing
from somatin.formats.reference.builds import check_same_build
from somatin.formats.tables import CHROM, has_columns, open_table
from somatin.genome import Ints, Loci

_POSITION = ("position", "pos")
_REF_COUNT = ("ref_count", "i_t_ref_count", "ref_depth")
_ALT_COUNT = ("alt_count", "i_t_alt_count", "alt_depth")
_REF = ("ref_nucleotide", "ref_allele", "ref")
_ALT = ("alt_nucleotide", "alt_allele", "alt")
_FREQUENCY = ("allele_frequency", "pop_af")
# One person's two samples share most SNPs even when each was genotyped alone; two builds share almost none.
_ENOUGH_TO_JUDGE, _MIN_SHARED = 200, 0.02


def read_allele_counts(path: Path, *, sample: str = "") -> Sites:
    """One sample's table, sorted, with one row a position. Alleles are `N` where the file has none."""
    wanted = "a table with the columns CONTIG, POSITION, REF_COUNT and ALT_COUNT, as from GATK CollectAllelicCounts"
    table = open_table(path, has_columns(CHROM, _POSITION, _REF_COUNT, _ALT_COUNT), wanted)
    contigs, bases, arrays = ContigCodes(), AlleleCodes(), Growing()
    for cells in table.chunks():
        ref_count, alt_count = cells.column(*_REF_COUNT).counts(), cells.column(*_ALT_COUNT).counts()
        found = {
            "contig": contigs.encode(cells.column(*CHROM)),
            "pos": cells.column(*_POSITION).positions(),
            "ref": _alleles(cells.column(*_REF), bases),
            "alt": _alleles(cells.column(*_ALT), bases),
            "ref_count": ref_count,
            "alt_count": alt_count,
        }
        counted = (ref_count >= 0) & (alt_count >= 0)
        arrays.append(**{name: values[counted] for name, values in found.items()})
        if table.has(*_FREQUENCY):
            arrays.append(pop_af=np.nan_to_num(cells.column(*_FREQUENCY).numbers(0, 1))[counted])
    contig, pos = arrays.pop("contig"), arrays.pop("pos")
    rows = np.unique((contig.astype(np.int64) << 32) + pos, return_index=True)[1]
    ref, alt = bases.decode(arrays.pop("ref", rows)), bases.decode(arrays.pop("alt", rows))
    return Sites(
        loci=Loci(contigs.names, contig[rows], pos[rows], ref, alt),
        samples=(sample,),
        ref_count=arrays.pop("ref_count", rows)[:, None],
        alt_count=arrays.pop("alt_count", rows)[:, None],
        has_population="pop_af" in arrays,
        pop_af=arrays.pop("pop_af", rows) if "pop_af" in arrays else np.zeros(len(rows)),
        hotspot_count=np.zeros(len(rows), dtype=np.float32),
        contig_lengths=table.contig_lengths(),
    )


def _alleles(column: Column, bases: AlleleCodes) -> Ints:
    # R reads a column that holds only T as logical, and writes it back as TRUE.
    distinct, codes = column.packed.distinct()
    return bases.encode(["T" if cell == "TRUE" else "N" if is_missing(cell) else cell for cell in distinct])[codes]


def read_hets(tumor_path: Path, normal_path: Path, *, tumor: str, normal: str) -> Sites:
    """Both samples' counts at the positions that the two tables share, the tumor first."""
    first, second = read_allele_counts(tumor_path), read_allele_counts(normal_path)
    check_same_build({tumor_path: first, normal_path: second})
    found = second.loci.find(first.loci, alleles=False)
    comparable = min(first.loci.on(*second.loci.contigs).sum(), second.loci.on(*first.loci.contigs).sum())
    if comparable >= _ENOUGH_TO_JUDGE and (found >= 0).sum() < _MIN_SHARED * comparable:
        message = f"shares only {(found >= 0).sum():,} of {comparable:,} positions with {normal_path}"
        raise InputError(f"{message}. Count both samples at the same SNPs, on one genome build", tumor_path)
    first, second = first.take(found >= 0), second.take(found[found >= 0])
    loci, other = first.loci, second.loci
    alt_count = np.hstack([first.alt_count, second.alt_count])
    # GATK names each sample's own commonest other base, which is an error where the tumor has lost the allele.
    # The better supported base is the SNP's, and the other sample then has next to no reads of it.
    differ = (loci.alt != other.alt) & (loci.alt != "N") & (other.alt != "N")
    from_normal = (loci.alt == "N") | (differ & (alt_count[:, 1] >= alt_count[:, 0]))
    alt_count[differ & from_normal, 0] = 0
    alt_count[differ & ~from_normal, 1] = 0
    ref = np.where(loci.ref == "N", other.ref, loci.ref)
    return Sites(
        loci=Loci(loci.contigs, loci.contig, loci.pos, ref, np.where(from_normal, other.alt, loci.alt)),
        samples=(tumor, normal),
        ref_count=np.hstack([first.ref_count, second.ref_count]),
        alt_count=alt_count,
        pop_af=np.maximum(first.pop_af, second.pop_af),
        hotspot_count=first.hotspot_count,
        has_population=first.has_population or second.has_population,
        contig_lengths=first.contig_lengths or second.contig_lengths,
    )
