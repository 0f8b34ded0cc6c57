"""The VCFs of joint-call."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from somatin import __version__
from somatin.data import Sites
from somatin.formats import vcf
from somatin.genome import Floats, Ints, Strings

_BATCH = 50_000

# Each INFO field's type and meaning.
INFO = {
    "P_SOMATIC": ("Float", "Posterior of a somatic mutation"),
    "P_GERMLINE_HET": ("Float", "Posterior of an inherited heterozygous variant"),
    "P_GERMLINE_HOM": ("Float", "Posterior of an inherited homozygous or hemizygous variant"),
    "P_ARTIFACT": ("Float", "Posterior of an artifact"),
    "P_REFERENCE": ("Float", "Posterior of no variant"),
    "P_NORMAL_OWN": ("Float", "Posterior of a mutation of the normal sample alone"),
    "CLONE": ("Integer", "Its clone if somatic; 1 is the trunk. Absent if it fits none"),
    "MULTIPLICITY": ("Integer", "Mutated copies in a cell that has it"),
    "PERSISTING": ("Integer", "1 if the normal has far more of the mutation than its tumor cells give"),
    "PHASE_SET": ("Integer", "Position of the first variant that lies on the same reads"),
    "TRUST": ("Float", "Chance that the reads are sound"),
    "POP_AF": ("Float", "Population allele frequency"),
    "HOTSPOT": ("Float", "Tumors seen with this variant, or a stand-in in a driver region"),
}


@dataclass(frozen=True)
class Info:
    """An INFO field with one number a site. NaN is not written."""

    key: str
    type: str
    description: str
    values: Floats
    template: str = "%.4g"


def described(columns: Mapping[str, Floats]) -> list[Info]:
    """Columns of values, by their keys in `INFO`."""
    return [
        Info(key, *INFO[key], values, "%d" if INFO[key][0] == "Integer" else "%.6g") for key, values in columns.items()
    ]


def _texts(info: Info, rows: slice) -> list[str]:
    """Each ends with a semicolon, or is empty."""
    values, inverse = np.unique(info.values[rows], return_inverse=True)
    known = values[~np.isnan(values)].tolist()
    texts = [*map(f"{info.key}={info.template};".__mod__, known), *[""] * (len(values) - len(known))]
    return np.array(texts, dtype=object)[inverse].tolist()


def _counts(columns: Sequence[Ints], template: str) -> list[str]:
    """Each distinct set of counts is written out once."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        key = np.unique(key * (int(column.max(initial=0)) + 1) + column, return_inverse=True)[1]
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    texts = [template % counts for counts in zip(*(column[first].tolist() for column in columns), strict=True)]
    return np.array(texts, dtype=object)[inverse].tolist()


def _records(sites: Sites, filters: Strings, info: Sequence[Info], genotypes: Strings | None) -> Iterator[str]:
    for start in range(0, len(sites), _BATCH):
        rows = slice(start, start + _BATCH)
        loci = sites.loci.take(rows)
        fields = [text[:-1] or "." for text in map("".join, zip(*(_texts(i, rows) for i in info), strict=True))]
        counts, keys, template = [sites.ref_count[rows], sites.alt_count[rows]], "AD", "%d,%d"
        if sites.other_count is not None:
            counts, keys, template = [*counts, counts[0] + counts[1] + sites.other_count[rows]], "AD:DP", "%d,%d:%d"
        samples = [_counts([column[:, n] for column in counts], template) for n in range(len(sites.samples))]
        if genotypes is not None:
            keys, samples = f"GT:{keys}", [list(map("{}:{}".format, genotypes[rows], texts)) for texts in samples]
        dots, positions = ["."] * len(loci), map(str, loci.pos.tolist())
        columns = (loci.chrom, positions, dots, loci.ref, loci.alt, dots, filters[rows], fields, [keys] * len(loci))
        yield from map("\t".join, zip(*columns, *samples, strict=True))


def write_joint_vcf(
    path: Path,
    sites: Sites,
    filters: Strings,
    meanings: Mapping[str, str],
    info: Sequence[Info],
    genotypes: Strings | None = None,
) -> None:
    """Write every site with its FILTER, whose values `meanings` describes. A genotype is given to every sample."""
    genotype_line = [vcf.field_line("FORMAT", "GT", 1, "String", "The patient's inherited genotype")]
    header = [
        f"##source=somatin {__version__} joint-call",
        *(vcf.filter_line(key, meaning) for key, meaning in meanings.items()),
        *(vcf.field_line("INFO", field.key, 1, field.type, field.description) for field in info),
        *([] if genotypes is None else genotype_line),
        vcf.field_line("FORMAT", "AD", "R", "Integer", "Reads with the reference and the alternative allele"),
        vcf.field_line("FORMAT", "DP", 1, "Integer", "Reads of any allele, where the sites give those of others"),
        *vcf.contig_lines(sites.loci.contigs, sites.contig_lengths),
        vcf.column_line(sites.samples),
    ]
    vcf.write_vcf(path, header, _records(sites, filters, info, genotypes))
