"""The compiled pileup against the slow one, and against itself when the work is divided."""

import gzip
import random

import numpy as np
import pysam
import pytest

from somatin.pileup import _count, gather, pileup, plan
from somatin.pileup.forced import normalise
from somatin.pileup.options import Limits
from tests.pileup.builders import (
    assert_same_rows,
    run_pileup,
    to_cram,
    unruly_reads,
    unruly_reference,
    write_bam,
    write_fasta,
    write_variants,
)
from tests.pileup.slow import SlowSample
from tests.pileup.slow_site import SlowSite

TILE = plan.TILE


def random_alleles(reference, positions, rng):
    for pos in positions:
        ref = reference[pos : pos + rng.choice([1, 1, 2, 3, 12])].upper()
        alt = "".join(rng.choices("ACGT", k=rng.choice([1, 1, 2, 3])))
        if "N" not in ref and ref != alt:
            yield pos, ref, alt


@pytest.mark.parametrize("seed", range(6))
def test_counts_equal_the_slow_version(tmp_path, seed):
    rng = random.Random(seed)
    reference = unruly_reference(TILE + 300 if seed % 2 else 500, rng)
    spans = [(0, 100), (len(reference) - 400, len(reference))]  # both ends, and the edge of a window
    fasta = write_fasta(tmp_path / "ref.fa", {"chr1": reference})
    bams = [
        write_bam(tmp_path / f"{name}.bam", {"chr1": reference}, unruly_reads(reference, spans, 250, rng))
        for name in "ab"
    ]
    forced = list(random_alleles(reference, [0, len(reference) - 1, *(rng.randrange(*s) for s in spans * 20)], rng))
    calls = write_variants(tmp_path / "calls.vcf", [("1", pos + 1, ref, alt) for pos, ref, alt in forced])
    qualities = {"min_base_quality": [20, 0, 35][seed % 3], "min_mapping_quality": [10, 0, 41][seed // 2]}

    sites, depth = run_pileup(tmp_path, bams, fasta, force_sites=[calls], **qualities)

    samples = [SlowSample(bam, fasta, "chr1", Limits(**qualities)) for bam in bams]
    found, possible = (set.union(*sets) for sets in zip(*(sample.candidates() for sample in samples), strict=True))
    given = {normalise(pysam.FastaFile(str(fasta)), "chr1", *allele) for allele in forced}
    slow = {allele: SlowSite(samples, *allele, forced=allele in given) for allele in found | possible | given}
    expected = {
        allele for allele, site in slow.items() if site.is_listed and (allele in found | given or site.stands_out())
    }
    assert sum(len(ref) != len(alt) for _, ref, alt in expected - given) >= 5
    alleles = list(zip((sites.loci.pos - 1).tolist(), sites.loci.ref, sites.loci.alt, strict=True))
    assert sorted(alleles) == sorted(expected)
    assert sites.n_linked.tolist() == [len(slow[allele].linked) for allele in alleles]
    assert list(zip(sites.repeat_unit, sites.repeat_length, strict=True)) == [slow[allele].repeat for allele in alleles]
    assert sites.context.tolist() == [slow[allele].context for allele in alleles]
    fields = vars(sites.quality) | {"count": np.dstack([sites.ref_count, sites.alt_count])}
    for column, sample in enumerate(samples):
        for row, allele in enumerate(alleles):
            assert {name: values[row, column].tolist() for name, values in fields.items()} == slow[allele].tally(column)
        for row, (start, end) in enumerate(zip(depth.spans.start, depth.spans.end, strict=True)):
            known = [pos for pos in range(start, end) if reference[pos] != "N"]
            assert depth.depth[row, column] == pytest.approx(np.mean([sample.coverage(pos) for pos in known]), rel=1e-5)
            assert depth.gc[row] == pytest.approx(np.mean([reference[pos] in "GCgc" for pos in known]), rel=1e-5)


@pytest.fixture(scope="module")
def crowded_edges(tmp_path_factory):
    """Two samples whose reads, mates and indels lie across every edge of a tile."""
    folder, rng = tmp_path_factory.mktemp("edges"), random.Random(1)
    contigs = {
        "chr1": unruly_reference(4 * TILE + 200, rng),
        "empty": "ACGT" * 50,
        "chr2": unruly_reference(20_000, rng),
    }
    spans = {"chr1": [(TILE * n - 250, TILE * n + 150) for n in range(1, 5)], "chr2": [(TILE - 250, TILE + 150)]}
    fasta = write_fasta(folder / "ref.fa", contigs)
    bams = []
    for name in "ab":
        reads = [read for c in spans for read in unruly_reads(contigs[c], spans[c], 250 * len(spans[c]), rng, c)]
        bams.append(write_bam(folder / f"{name}.bam", contigs, reads))
    targets = folder / "targets.bed"
    targets.write_text("".join(f"{c}\t{start + 100}\t{end - 50}\n" for c in spans for start, end in spans[c]))
    edges = [TILE * n + shift for n in range(1, 5) for shift in range(-6, 6)]
    rows = [("chr1", pos + 1, ref, alt, "AF=0.3") for pos, ref, alt in random_alleles(contigs["chr1"], edges, rng)]
    options = {
        "force_sites": [write_variants(folder / "calls.vcf", [*rows[::2], ("empty", 1, "A", "C")])],
        "population": [write_variants(folder / "population.vcf.gz", rows[1::2])],
        "hotspots": write_variants(
            folder / "hotspots.vcf",
            [(c, pos + 1, "N", "A", "CNT=50") for c, bases in contigs.items() for pos in range(0, len(bases), 41)],
        ),
    }
    return bams, fasta, targets, options


def text_of(result):
    packed = [gzip.decompress(path.read_bytes()).decode() for path in (result.sites, result.depth, result.callable)]
    return [*packed, result.unassessed.read_text()]


@pytest.mark.parametrize(("use_targets", "max_depth"), [(False, 20_000), (True, 20_000), (False, 20), (True, 20)])
def test_shards_regions_and_threads_give_the_same_files(crowded_edges, tmp_path, monkeypatch, use_targets, max_depth):
    bams, fasta, targets, options = crowded_edges
    options = options | {"fasta": fasta, "intervals": targets if use_targets else None, "max_depth": max_depth}
    whole = text_of(pileup(bams, prefix=tmp_path / "whole", **options))
    assert whole[0].count("\nchr") > 40
    assert whole[2].count("\nchr") > 4 and (use_targets or whole[3].count("hotspot\t") > 1000)

    regions = ["chr2", "chr1:16,381-32768", "chr1:1-16380", "empty", "chr1:32769-49157", "chr1:49158"]
    for parts in ([{"shard": (n, 12)} for n in range(12, 0, -1)], [{"region": region} for region in regions]):
        results = [pileup(bams, prefix=tmp_path / f"part{n}", **options, **part) for n, part in enumerate(parts)]
        assert sum("\nchr" in text_of(result)[0] for result in results) >= 5
        sites, depth = [result.sites for result in results], [result.depth for result in results]
        assert text_of(gather(sites=sites, depth=depth[::-1], prefix=tmp_path / "joined")) == whole

    monkeypatch.setattr(plan, "_SMALLEST_TASK", 1)
    shares = []
    assert text_of(pileup(bams, prefix=tmp_path / "threads", threads=3, progress=shares.append, **options)) == whole
    assert len(shares) > 4 and shares == sorted(shares) and shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("use_targets", [False, True])
def test_cram_csi_and_htslibs_decoder_give_the_same(tmp_path, monkeypatch, use_targets):
    rng = random.Random(2)
    contigs = {name: unruly_reference(3 * TILE, rng) for name in ("chr1", "chr2")}
    spans = [(start, start + 150) for start in (100, 5000, TILE - 100, 2 * TILE + 3000)]
    reads = [read for name, bases in contigs.items() for read in unruly_reads(bases, spans, 600, rng, name)]
    reads = [read for read in reads if "=" not in read.bases and not read.flag & 4]  # CRAM keeps neither
    fasta, bam = write_fasta(tmp_path / "ref.fa", contigs), write_bam(tmp_path / "a.bam", contigs, reads)
    pysam.index("-c", str(bam))
    targets = tmp_path / "targets.bed"
    targets.write_text("".join(f"{name}\t{start}\t{end}\n" for name in contigs for start, end in spans))
    options = {"intervals": targets if use_targets else None}
    expected = run_pileup(tmp_path, [bam], fasta, **options)
    assert len(expected[0]) > 20
    monkeypatch.setattr(plan, "_WIDEST_TASK", 1)
    assert _count.USE_LIBDEFLATE
    for files, index in (([to_cram(bam, fasta)], None), ([bam], [tmp_path / "a.bam.csi"]), ([bam], None)):
        monkeypatch.setattr(_count, "USE_LIBDEFLATE", index is not None)
        for ours, theirs in zip(run_pileup(tmp_path, files, fasta, indexes=index, **options), expected, strict=True):
            assert_same_rows(ours, theirs)
