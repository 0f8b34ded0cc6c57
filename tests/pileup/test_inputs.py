"""Bad input gets one line and leaves nothing behind; untidy input just works."""

import gzip
import os
import random
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pysam
import pytest

from somatin.errors import InputError
from somatin.pileup import pileup
from tests.pileup.builders import random_bases, read_of, run_pileup, to_cram, write_bam, write_fasta, write_variants

CONTIGS = {"chr1": random_bases(60_000), "chr2": random_bases(2000, 1)}


@pytest.fixture
def files(tmp_path):
    reads = [
        read_of(bases, pos, contig=name) for name, bases in CONTIGS.items() for pos in range(0, len(bases) - 99, 40)
    ]
    bam, fasta = write_bam(tmp_path / "a.bam", CONTIGS, reads), write_fasta(tmp_path / "ref.fa", CONTIGS)
    return SimpleNamespace(bam=bam, fasta=fasta, folder=tmp_path, reads=reads)


@pytest.fixture
def refused(somatin, files):
    def run(*arguments, reads=None, fasta=None, expect=1):
        out = files.folder / "out"
        command = ("pileup", reads or files.bam, *arguments, "--fasta", fasta or files.fasta, "--prefix", out / "p")
        error = somatin(*command, expect=expect).err
        assert error.startswith("error: ") and error.count("\n") == 1, error
        assert not out.exists() or not list(out.iterdir())
        return error

    return run


@pytest.mark.parametrize("option", ["--intervals", "--population", "--hotspots", "--panel", "--force-sites", "--index"])
def test_a_missing_file_is_named(refused, files, option):
    assert "gone: no such file" in refused(option, files.folder / "gone")


def test_missing_reads_reference_and_index(refused, files):
    assert "gone.bam: no such file" in refused(reads=files.folder / "gone.bam")
    assert "gone.fa: no such file" in refused(fasta=files.folder / "gone.fa")
    index = files.folder / "a.bam.bai"
    index.write_bytes(index.read_bytes()[:30])
    assert "a.bam.bai: the index cannot be read" in refused()
    index.unlink()
    assert "Run samtools index" in refused("--check")


def test_files_of_the_wrong_kind(refused, files):
    assert "not a BAM or CRAM" in refused(reads=files.fasta)
    assert "not a FASTA" in refused(fasta=files.bam)
    assert "not a panel" in refused("--panel", files.fasta)
    assert "not the index" in refused("--index", files.fasta)
    (files.folder / "ref.fa.gz").write_bytes(gzip.compress(files.fasta.read_bytes()))
    assert "use bgzip" in refused(fasta=files.folder / "ref.fa.gz")
    files.fasta.write_text(files.fasta.read_text()[:30_000])
    assert "does not fit its index" in refused()


@pytest.mark.parametrize("kind", ["bam", "cram"])
@pytest.mark.parametrize(
    ("contigs", "message"),
    [
        ({"scaffold": CONTIGS["chr1"]}, "shares no contig"),
        (CONTIGS | {"chr2": CONTIGS["chr2"] + "A"}, "chr2 has 2,000 bases, but 2,001"),
        ({"chr1": CONTIGS["chr1"]}, "has reads on chr2"),
        (CONTIGS | {"chr2": random_bases(2000, 5)}, "reference"),
        ({name: "N" * len(bases) for name, bases in CONTIGS.items()}, "reference"),
    ],
)
def test_another_reference_is_refused_by_the_quick_check(refused, files, kind, contigs, message):
    reads = files.bam if kind == "bam" else to_cram(files.bam, files.fasta)
    error = refused("--check", reads=reads, fasta=write_fasta(files.folder / "other.fa", contigs))
    assert message in error and "other.fa" in error


def test_side_files_of_another_build_are_refused(refused, files):
    shifted = [("1", pos, CONTIGS["chr1"][pos], "N", "AF=0.1") for pos in range(1, 40)]
    shifted = [(*row[:3], "A" if row[2] != "A" else "C", row[4]) for row in shifted]
    assert "genome build" in refused("--population", write_variants(files.folder / "a.vcf.gz", shifted))
    assert "genome build" in refused("--force-sites", write_variants(files.folder / "b.vcf", shifted))
    longer = write_variants(files.folder / "c.vcf", [], header=["##contig=<ID=1,length=70000>"])
    assert "genome build" in refused("--hotspots", longer)
    for text, message in (
        ("chr2\t5000\t5100\n", "past the contig's end"),
        ("x\t1\t2\n", "none of its"),
        ("", "has no"),
    ):
        (files.folder / "t.bed").write_text(text)
        assert message in refused("--intervals", files.folder / "t.bed")


def test_a_population_of_other_contigs_counts_as_none(files, caplog):
    population = write_variants(files.folder / "a.vcf", [("chr21", 5, "A", "C", "AF=0.1")])
    assert not run_pileup(files.folder, [files.bam], files.fasta, population=[population])[0].has_population
    assert "not used" in caplog.text


def test_indexed_files_of_hundreds_of_gigabytes_are_taken(somatin, files):
    rows = [("chr1", 5, CONTIGS["chr1"][4], "N", f"AF=0.1;{'x' * 3000}")] * 1000  # more than a first block of text
    population = write_variants(files.folder / "a.vcf.gz", rows)
    for path in (files.bam, population):
        end_marker = path.read_bytes()[-28:]
        with path.open("r+b") as stream:
            stream.seek(300 * 10**9)  # a hole, which takes no room
            stream.write(end_marker)
    somatin("pileup", files.bam, "--fasta", files.fasta, "--population", population, "--prefix", files.folder / "p")
    for path in (files.bam, population):
        path.unlink()


def test_bad_regions_and_names(refused, files):
    assert "no contig" in refused("--region", "chr9:1-5")
    assert "is empty" in refused("--region", "chr2:3000-4000")
    assert "given twice" in refused(files.bam)
    assert "2 names" in refused("--names", "a,b", expect=2)
    assert "repeated" in refused(files.bam, "--names", "a,a", expect=2)


@pytest.mark.parametrize("kind", ["bam", "cram"])
def test_damaged_reads_give_an_error_or_the_right_result(somatin, files, kind, capfd):
    reads = files.bam if kind == "bam" else to_cram(files.bam, files.fasta)
    whole, rng = reads.read_bytes(), random.Random(0)
    expected = pileup([reads], fasta=files.fasta, prefix=files.folder / "whole").depth.read_bytes()
    outcomes = []
    # A CRAM's header holds paths. Counting from its end gives the same damage in any folder.
    first = 0 if kind == "bam" else int(gzip.decompress(Path(f"{reads}.crai").read_bytes()).split()[3])
    for trial in range(24):
        at = first + rng.randrange(len(whole) - first - 50) if trial > 2 else 10 + 10 * trial
        ending = whole[-(28 if kind == "bam" else 38) :]
        damaged = [whole[:at], whole[:at] + ending, whole[:at] + rng.randbytes(4) + whole[at + 4 :]][trial % 3]
        reads.write_bytes(damaged)
        try:
            result = pileup(
                [reads], fasta=files.fasta, prefix=files.folder / "out" / f"p{trial}", threads=1 + trial % 2
            )
            outcomes.append(result.depth.read_bytes() == expected)
        except InputError as error:
            assert error.path == reads and not list(files.folder.glob(f"out/p{trial}.*"))
    assert all(outcomes) and len(outcomes) < 5
    assert not capfd.readouterr().err


def test_a_bam_cut_between_two_blocks_is_refused(refused, files):
    """Even with its end marker put back, so that only the index shows the loss."""
    whole, block_ends = files.bam.read_bytes(), [0]
    while block_ends[-1] < len(whole):
        block_ends.append(block_ends[-1] + int.from_bytes(whole[block_ends[-1] + 16 :][:2], "little") + 1)
    files.bam.write_bytes(whole[: block_ends[-3]] + whole[-28:])
    assert "a.bam" in refused()


def test_damaged_records_give_an_error_or_a_result(files):
    """The damage is inside the compression, where no checksum sees it."""
    rng, errors = random.Random(0), 0
    small = write_bam(files.folder / "small.bam", CONTIGS, files.reads[:100])
    plain = gzip.decompress(small.read_bytes())
    for _ in range(60):
        damaged = bytearray(plain)
        record = plain.index(b"read", rng.randrange(200, len(plain) - 400))
        damaged[record + rng.randrange(-36, 16)] = rng.randrange(256)
        with pysam.BGZFile(str(small), "wb") as stream:
            stream.write(bytes(damaged[: plain.index(b"read0") - 36]))
            stream.flush()
            stream.write(bytes(damaged[plain.index(b"read0") - 36 :]))
        try:
            pileup([small], fasta=files.fasta, prefix=files.folder / "p")
        except InputError:
            errors += 1
    assert 5 < errors < 55


def test_contig_spellings_may_differ_and_inputs_are_not_written_to(files):
    folder = files.folder / "read-only"
    folder.mkdir()
    fasta = folder / "ref.fa"
    fasta.write_text(files.fasta.read_text().replace(">chr", ">"))
    (folder / "t.bed").write_text("chr2\t100\t200\n")
    _, depth = run_pileup(files.folder, [files.bam], fasta, intervals=folder / "t.bed")
    assert depth.spans.chrom.tolist() == ["2"] and depth.depth.item() > 2
    assert sorted(path.name for path in folder.iterdir()) == ["ref.fa", "t.bed"]


def test_samples_are_named_by_read_group_then_file_then_folder(somatin, files):
    bams = []
    for path, sample in (("x/t.bam", "same"), ("y/t.bam", "same"), ("x/n.bam", None), ("x/u.bam", "own name")):
        (files.folder / path).parent.mkdir(exist_ok=True)
        bams.append(write_bam(files.folder / path, CONTIGS, files.reads[:5], sample=sample))
    assert run_pileup(files.folder, bams, files.fasta)[0].samples == ("x_t", "y_t", "n", "own name")
    somatin(
        "pileup", *bams[:2], "--name", "a,1", "--name", "001", "--fasta", files.fasta, "--prefix", files.folder / "p"
    )
    assert list(pysam.VariantFile(str(files.folder / "p.sites.vcf.gz")).header.samples) == ["a,1", "001"]


def test_a_cram_is_never_completed_from_the_reference_path(files, monkeypatch):
    cram = to_cram(files.bam, files.fasta)
    monkeypatch.setenv("REF_PATH", str(files.folder / "cache/%s"))
    (files.folder / "t.bed").write_text("chr1\t100\t200\n")
    fasta = write_fasta(files.folder / "part.fa", {"chr1": CONTIGS["chr1"]})
    assert run_pileup(files.folder, [cram], fasta, intervals=files.folder / "t.bed")[1].depth.item() > 2
    assert os.environ["REF_PATH"] == os.devnull


def test_gather_refuses_an_incomplete_or_mixed_set(somatin, files):
    def part(name, *options):
        somatin("pileup", files.bam, "--fasta", files.fasta, "--prefix", files.folder / name, *options)

    def gather(*names):
        sites, depth = ([files.folder / f"{name}.{end}" for name in names] for end in ("sites.vcf.gz", "depth.tsv.gz"))
        return somatin("gather", "--sites", *sites, "--depth", *depth, "--prefix", files.folder / "all", expect=1).err

    part("one", "--shard", "1/2")
    part("two", "--shard", "2/2", "--min-base-quality", "5")
    part("left", "--region", "chr1:1-5000")
    part("wide", "--region", "chr1:3000-9000")
    assert "shard 2 of 2 is missing" in gather("one")
    assert "given twice" in gather("one", "one")
    assert "other samples, options or reference" in gather("one", "two")
    assert "overlaps" in gather("left", "wide")
    assert not list(files.folder.glob("all*"))


def test_another_pysam_is_refused_at_import_and_start_up_is_light():
    script = "import pysam; pysam.__version__ = '0.1'; import somatin.pileup"
    assert "compiled for pysam" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    script = "import sys, somatin.cli.pileup; print({'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
