"""Every base of the public read sets, counted by pileup and by samtools mpileup under the same filters."""

import re
from collections import Counter

import numpy as np
import pysam
import pytest

from tests.pileup.builders import (
    Read,
    other_base,
    pair,
    random_bases,
    read_of,
    run_pileup,
    write_bam,
    write_fasta,
    write_variants,
)

READ_SETS = {
    "reads-seqc2/tumor.bam": "chr1.fa.gz",
    "reads-seqc2/normal.bam": "chr1.fa.gz",
    "reads-two-people/NA12891_demo20.bam": "demo20.fa",
    "reads-two-people/NA12892_demo20.bam": "demo20.fa",
    "reads-samtools/mpileup.1.sam": "mpileup.ref.fa",
    "reads-samtools/mpileup.2.sam": "mpileup.ref.fa",
    "reads-samtools/mpileup.3.sam": "mpileup.ref.fa",
    "reads-cram/na12878-chrM-Y-trunc.cram": "chrM-Y-trunc.hg19.fa",
}


def samtools_bases(reads, fasta):
    """{(contig, position from 1): (reference base, Counter of bases, lower case on the reverse strand)}"""
    options = ("-B", "-A", "-d0", "-q10", "-Q20", "--no-output-ends", *["--no-output-ins", "--no-output-del"] * 2)
    columns = {}
    for line in pysam.mpileup(*options, "-f", str(fasta), str(reads)).splitlines():
        contig, pos, ref, _, bases, _ = line.split("\t")
        bases = re.sub(r"[*#<>]", "", bases).replace(".", ref.upper()).replace(",", ref.lower())
        if bases and ref.upper() in "ACGT":
            columns[contig, int(pos)] = ref.upper(), Counter(bases)
    return columns


def differing_positions(reads, fasta, folder):
    """Bases that are part of a longer allele are left out, since their reads are counted for that."""
    columns = samtools_bases(reads, fasta)
    rows = [
        (*place, ref, alt)
        for place, (ref, bases) in columns.items()
        for alt in sorted({base.upper() for base in bases} - {ref, "N"} or {other_base(ref)})
    ]
    sites, _ = run_pileup(folder, [reads], fasta, force_sites=[write_variants(folder / "all.vcf", rows)])
    single = np.array([len(ref + alt) == 2 for ref, alt in zip(sites.loci.ref, sites.loci.alt, strict=True)])
    longer = sites.take(
        ~single & ~(sites.loci.is_indel & [r[0] == a[0] for r, a in zip(sites.loci.ref, sites.loci.alt, strict=True)])
    )
    taken = {
        (c, p + n)
        for c, p, r in zip(longer.loci.chrom, longer.loci.pos, longer.loci.ref, strict=True)
        for n in range(len(r))
    }
    sites = sites.take(single & [place not in taken for place in zip(sites.loci.chrom, sites.loci.pos, strict=True)])
    assert len(sites) >= len(columns) - len(taken) > 100 * max(len(longer), 1)
    ours = zip(
        sites.ref_count[:, 0].tolist(),
        sites.alt_count[:, 0].tolist(),
        *sites.quality.forward[:, 0].T.tolist(),
        strict=True,
    )
    differing = set()
    for *place, alt, counts in zip(sites.loci.chrom, sites.loci.pos.tolist(), sites.loci.alt, ours, strict=True):
        ref, bases = columns[tuple(place)]
        both_strands = (bases[base] + bases[base.lower()] for base in (ref, alt))
        if counts != (*both_strands, bases[ref], bases[alt]):
            differing.add(tuple(place))
    return differing


def half_deleted_positions(reads, fasta):
    """Where one mate has a base and the other a deletion. pileup counts that base, and samtools drops it."""
    places, waiting = set(), {}
    with pysam.AlignmentFile(str(reads), reference_filename=str(fasta)) as file:
        for read in file:
            mate = read if read.flag & 0xF04 else waiting.setdefault((read.query_name, read.reference_name), read)
            if mate is not read and "D" in read.cigarstring + mate.cigarstring:
                aligned_in_one = set(read.get_reference_positions()) ^ set(mate.get_reference_positions())
                shared = range(read.reference_start, min(read.reference_end, mate.reference_end))
                places |= {(read.reference_name, pos + 1) for pos in aligned_in_one if pos in shared}
    return places


@pytest.mark.parametrize("name", READ_SETS)
def test_counts_equal_samtools(public_data, tmp_path, name):
    reads = public_data / name
    fasta = reads.with_name(READ_SETS[name])
    if reads.suffix == ".sam":
        pysam.sort("-o", str(tmp_path / "reads.bam"), str(reads))
        reads = tmp_path / "reads.bam"
        pysam.index(str(reads))
    differing = differing_positions(reads, fasta, tmp_path)
    assert len(differing) <= (2 if "cram" in name else 0)
    assert not differing or differing <= half_deleted_positions(reads, fasta)


def test_spliced_mates_without_qualities_count_once(public_data, tmp_path):
    """The public pair has no reference, so it is moved to a small one made of its own bases."""
    with pysam.AlignmentFile(str(public_data / "reads-samtools/overlap.bam")) as file:
        records = list(file)
    shift, bases = records[0].reference_start - 10, ["A"] * 60_000
    for record in records:
        for offset, pos in record.get_aligned_pairs(matches_only=True):
            bases[pos - shift] = record.query_sequence[offset]
    mates = [Read(r.reference_start - shift, r.query_sequence, r.cigarstring, None, mapq=255) for r in records]
    contigs = {"chr1": "".join(bases)}
    bam, fasta = write_bam(tmp_path / "a.bam", contigs, pair(*mates, "pair")), write_fasta(tmp_path / "a.fa", contigs)
    assert not differing_positions(bam, fasta, tmp_path)
    assert {bases.total() for _, bases in samtools_bases(bam, fasta).values()} == {1}


def test_improper_pairs_count_once_where_samtools_counts_twice(tmp_path):
    contigs = {"chr1": random_bases(300)}
    mates = pair(read_of(contigs["chr1"], 0, 150), read_of(contigs["chr1"], 100, 150), "pair")
    for read in mates:
        read.flag &= ~2
    bam, fasta = write_bam(tmp_path / "a.bam", contigs, mates), write_fasta(tmp_path / "a.fa", contigs)
    assert differing_positions(bam, fasta, tmp_path) == {("chr1", pos) for pos in range(101, 151)}
    assert samtools_bases(bam, fasta)["chr1", 120][1].total() == 2
