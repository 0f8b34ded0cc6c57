"""What pileup warns of travels in the sites' header, whatever the shards."""

import gzip
from types import SimpleNamespace

import pysam
import pysam.bcftools
import pytest

from somatin.errors import InputError, Notice
from somatin.formats.counts.findings import Findings
from somatin.formats.counts.sites import read_sites
from somatin.pileup import check_inputs, gather, pileup
from tests.pileup.builders import other_base, random_bases, read_of, run_pileup, write_bam, write_fasta, write_variants

CONTIGS = {name: random_bases(40_000, seed) for seed, name in enumerate(["chr1", "chr2", "chrX", "chrY", "chrUn_1"])}


def snp(contig, pos, info="AF=0.3"):
    ref = CONTIGS[contig][pos - 1]
    return contig, pos, ref, other_base(ref), info


def wrong_snp(contig, pos):
    ref = other_base(CONTIGS[contig][pos - 1])
    return contig, pos, ref, other_base(ref), "AF=0.3"


@pytest.fixture
def files(tmp_path):
    reads = [read_of(bases, pos, contig=name) for name, bases in CONTIGS.items() for pos in range(0, 39_900, 100)]
    bam, fasta = write_bam(tmp_path / "a.bam", CONTIGS, reads), write_fasta(tmp_path / "ref.fa", CONTIGS)
    return SimpleNamespace(bam=bam, fasta=fasta, folder=tmp_path, reads=reads)


def with_samples(files, *samples):
    path = files.folder / "several.bam"
    with pysam.AlignmentFile(str(files.bam)) as source:
        groups = [{"ID": str(number), "SM": sample} for number, sample in enumerate(samples)]
        with pysam.AlignmentFile(str(path), "wb", header=source.header.to_dict() | {"RG": groups}) as out:
            for number, read in enumerate(source):
                read.set_tag("RG", str(number % len(samples)))
                out.write(read)
    pysam.index(str(path))
    return path


@pytest.mark.parametrize("check", [[], ["--check"]])
@pytest.mark.parametrize("names", [[], ["--name", "new"], ["--name", "a"], ["--names", "A"]])
def test_a_file_of_two_samples_is_refused(somatin, files, check, names):
    arguments = (with_samples(files, "a", "b"), "--fasta", files.fasta, "--prefix", files.folder / "p", *check, *names)
    assert "several.bam: holds several samples ('a', 'b')" in somatin("pileup", *arguments, expect=1).err


def test_a_sheet_cannot_merge_two_samples(somatin, files):
    bam = with_samples(files, "a", "b")
    (files.folder / "s.csv").write_text(f"patient,sample,status,bam\nP,T,1,{files.bam}\nP,N,0,{bam}\n")
    result = somatin("run", files.folder / "s.csv", "--fasta", files.fasta, "--outdir", files.folder / "o", expect=1)
    assert "holds several samples" in result.err and not list(files.folder.glob("o/*/*.vcf.gz"))


def test_lanes_are_merged_on_request_but_never_a_pair(somatin, files):
    bam = with_samples(files, "lane1", "lane2")
    somatin("pileup", bam, "--names", "T", "--fasta", files.fasta, "--prefix", files.folder / "p")
    assert [notice.code for notice in read_sites(files.folder / "p.sites.vcf.gz").notices] == ["samples_merged"]
    with pytest.raises(InputError, match="several samples"):
        check_inputs([bam, bam], names=["T", "N"], fasta=files.fasta, merge_samples=True)
    with pytest.raises(InputError, match="several samples"):
        check_inputs([with_samples(files, "tumor", "normal")], names=["x"], fasta=files.fasta, merge_samples=True)


def test_two_lanes_of_one_sample_need_no_word(files):
    sites, _ = run_pileup(files.folder, [with_samples(files, "a", "a")], files.fasta)
    assert sites.samples == ("a",) and not sites.notices


def test_the_chromosomes_that_the_population_lacks_are_named(files):
    population = [write_variants(files.folder / f"{name}.vcf.gz", [snp(name, 50)]) for name in list(CONTIGS)[:3]]
    (notice,) = run_pileup(files.folder, [files.bam], files.fasta, population=population[:1])[0].notices
    assert notice.code == "population_incomplete" and "no rows on chr2, chrX, so" in notice.message
    assert not run_pileup(files.folder, [files.bam], files.fasta, population=population)[0].notices
    (files.folder / "t.bed").write_text("chr1\t0\t500\n")
    options = {"population": population[:1], "intervals": files.folder / "t.bed"}
    assert not run_pileup(files.folder, [files.bam], files.fasta, **options)[0].notices


@pytest.mark.parametrize(("rarest", "codes"), [(0.3, ["population_incomplete"]), (1e-5, [])])
def test_a_population_of_common_variants_alone_is_named(files, rarest, codes):
    rows = [snp(name, pos, f"AF={rarest if pos == 1 else 0.3}") for name in CONTIGS for pos in range(1, 30_000, 100)]
    population = [write_variants(files.folder / "population.vcf.gz", rows)]
    sites, _ = run_pileup(files.folder, [files.bam], files.fasta, population=population)
    assert [notice.code for notice in sites.notices] == codes


@pytest.mark.parametrize(("n_wrong", "codes"), [(1, []), (20, ["population_wrong_ref"])])
def test_a_population_row_with_the_wrong_ref_is_left_out(files, n_wrong, codes):
    rows = [snp("chr1", pos) for pos in range(1, 30_000, 100)] + [snp("chr2", 7), snp("chrX", 7)]
    rare = snp("chr1", 1, "AF=1e-5")
    wrong = [wrong_snp("chrX", 100 + 1500 * number) for number in range(n_wrong)]
    population = write_variants(files.folder / "a.vcf.gz", [rare, *rows[1:], *wrong])
    sites, _ = run_pileup(files.folder, [files.bam], files.fasta, population=[population])
    assert list(zip(sites.loci.chrom, sites.loci.pos, strict=True)) == [row[:2] for row in rows[1:]]
    assert [notice.code for notice in sites.notices] == codes
    pysam.bcftools.norm("-c", "e", "-f", str(files.fasta), str(files.folder / "out.sites.vcf.gz"))


def test_hotspots_come_from_several_files(somatin, files):
    rows = [snp("chr1", 50, "GENOME_SCREEN_SAMPLE_COUNT=4"), snp("chr2", 60, "GENOME_SCREEN_SAMPLE_COUNT=9")]
    genome = write_variants(files.folder / "genome.vcf.gz", rows)
    targeted = write_variants(files.folder / "targeted.vcf", [snp("chr1", 50, "TARGETED_SCREEN_SAMPLE_COUNT=30")])
    options = ("--hotspots", genome, "--hotspots", targeted, "--force-sites", genome)
    somatin("pileup", files.bam, "--fasta", files.fasta, *options, "--prefix", files.folder / "p")
    assert read_sites(files.folder / "p.sites.vcf.gz").hotspot_count.tolist() == [34, 9]
    sites, _ = run_pileup(files.folder, [files.bam], files.fasta, hotspots=genome, force_sites=[genome])
    assert sites.hotspot_count.tolist() == [4, 9]


@pytest.mark.parametrize(
    "parts",
    [[{"shard": (n, total)} for n in range(1, total + 1)] for total in (1, 2, 7)]
    + [[{"region": "chr2"}, {"region": "chr1"}]],
)
def test_every_warning_is_in_the_header_whatever_the_shards(files, parts, caplog):
    folder = files.folder
    (folder / "t.bed").write_text("chr1\t0\t39000\nchr2\t0\t39000\nchr9\t0\t100\n")
    rows = [snp("chr1", pos) for pos in range(1, 30_000, 100)] + [
        wrong_snp("chr1", pos) for pos in range(35_000, 35_009)
    ]
    only_chr1 = write_bam(folder / "b.bam", CONTIGS, files.reads[:10])
    reads = [files.bam, only_chr1, write_bam(folder / "empty.bam", CONTIGS, [])]
    options = {
        "fasta": files.fasta,
        "intervals": folder / "t.bed",
        "population": [write_variants(folder / "population.vcf.gz", [snp("chr1", 1, "AF=1e-5"), *rows[1:]])],
        "hotspots": write_variants(folder / "hot.vcf", [("chr21", 5, "A", "C")]),
        "force_sites": [write_variants(folder / 'the "forcé".vcf', rows[-15:-8])],
    }
    whole = pileup(reads, prefix=folder / "whole", **options).sites
    notices = read_sites(whole).notices
    assert [notice.code for notice in notices] == [
        "forced_sites_left_out",
        "hotspots_unused",
        "no_usable_reads",
        "population_incomplete",
        "population_wrong_ref",
        "targets_left_out",
    ]
    assert sorted(map(str, notices)) == sorted(r.getMessage() for r in caplog.records if r.levelname == "WARNING")
    results = [pileup(reads, prefix=folder / f"part{n}", **options, **part) for n, part in enumerate(parts)]
    joined = gather(sites=[r.sites for r in results], depth=[r.depth for r in results], prefix=folder / "joined").sites
    assert gzip.decompress(joined.read_bytes()) == gzip.decompress(whole.read_bytes())
    pysam.bcftools.view("-Ob", "-o", str(folder / "a.bcf"), str(joined), catch_stdout=False)
    assert read_sites(folder / "a.bcf").notices == notices


def test_a_warning_keeps_any_text_and_a_damaged_one_is_refused(tmp_path):
    findings = Findings((Notice("odd", 'a "b",\n\\ <c> é'),), {"reads": [1, 2]})
    assert Findings.read(findings.header_lines(), tmp_path) == findings
    with pytest.raises(InputError, match="line 1: is not as pileup wrote it"):
        Findings.read(["##somatin_warning=<ID=odd"], tmp_path)
