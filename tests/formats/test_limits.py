"""An input that is too large is refused early, and a lack of memory is one line."""

import gzip
import resource
import subprocess
import sys

import pytest

from somatin.errors import InputError
from somatin.formats import limits, text
from somatin.formats.bgzip import BGZIP_END, bgzip_blocks
from tests.formats.builders import record, save, tsv, vcf_text
from tests.formats.test_calls import MAF
from tests.pileup.builders import random_bases, read_of, write_bam, write_fasta

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")

MEMORY, CPU_SECONDS = 1500 * limits.MEGABYTE, 60
HETS = tsv("CONTIG POSITION REF_COUNT ALT_COUNT"), tsv("1 5 9 9")
VCF = vcf_text(), record() + "\n"
PILEUP = "pileup a.bam --fasta ref.fa --prefix out/p"
TIN = "estimate-tin --prefix out/p"
CALLS, SITES = (limits.MAX_CALLS_BYTES, limits.MAX_CALLS_LINES), (limits.MAX_BYTES, limits.MAX_LINES)
TABLE, ALLELES = (limits.MAX_TABLE_BYTES, limits.MAX_TABLE_LINES), (limits.MAX_UNINDEXED_BYTES, limits.MAX_ALLELE_LINES)
INTERVALS = limits.MAX_INTERVAL_BYTES, limits.MAX_INTERVAL_LINES
# The command, the file's header and row, and its limits.
KINDS = {
    "calls": (f"{TIN} --calls big", VCF, CALLS),
    "maf": (f"{TIN} --calls big", (tsv(f"{MAF} n_ref_count n_alt_count"), tsv("1 5 A C t 9 8 7 1")), CALLS),
    "forced sites": (f"{PILEUP} --force-sites big", VCF, CALLS),
    "sites": (f"{TIN} --sites big", VCF, SITES),
    "hets": (f"{TIN} --tumor-hets big --normal-hets big", HETS, TABLE),
    "depth": ("segment --prefix out/p --sites a.vcf --depth big", (tsv("chrom start end T"), tsv("1 0 9 5")), TABLE),
    "segments": (
        f"{TIN} --calls a.vcf --segments big",
        (tsv("Chromosome Start.bp End.bp f tau"), tsv("1 1 9 0.5 2")),
        (limits.MAX_SEGMENT_BYTES, limits.MAX_SEGMENT_LINES),
    ),
    "intervals": (f"{PILEUP} --intervals big", ("", tsv("chr1 0 9")), INTERVALS),
    "population": (f"{PILEUP} --population big", VCF, ALLELES),
    "hotspots": (f"{PILEUP} --hotspots big", (tsv("Chromosome Position Probability"), tsv("1 5 0.1")), INTERVALS),
    "sheet": ("sheet big", ("patient,sample\n", "patient1,sample_of_a_long_name\n"), (20 * limits.MEGABYTE, 10**6)),
}


def run_capped(folder, arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))

    done = subprocess.run([sys.executable, *arguments], cwd=folder, preexec_fn=cap, capture_output=True, text=True)
    assert done.stderr.startswith("error: ") and done.stderr.count("\n") == 1, done.stderr
    assert not list(folder.glob("out/*"))
    return done.returncode, done.stderr


@pytest.mark.parametrize("excess", ["size", "lines"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_input_over_its_limit_is_refused_under_caps(tmp_path, kind, excess):
    command, (header, row), (max_bytes, max_lines) = KINDS[kind]
    contigs = {"chr1": random_bases(500)}
    write_fasta(tmp_path / "ref.fa", contigs)
    write_bam(tmp_path / "a.bam", contigs, [read_of(contigs["chr1"], 0)])
    save(tmp_path, vcf_text(record()), "a.vcf")
    if excess == "lines":
        save(
            tmp_path,
            gzip.compress(header.encode()) + gzip.compress(row.encode() * 10**5) * (max_lines // 10**5 + 1),
            "big",
        )
    else:
        with save(tmp_path, header + row * 10**4, "big").open("r+b") as stream:
            stream.truncate(max_bytes + 1)  # a hole, which takes no room
    code, error = run_capped(tmp_path, ["-m", "somatin", *command.split()])
    assert code == 1 and error.startswith("error: big: ") and ("the limit" in error or "has no index" in error)


def test_running_out_of_memory_is_one_line_and_code_137(tmp_path):
    save(tmp_path, vcf_text(record()), "a.vcf")
    script = (
        "import sys, somatin.cli, somatin.segment.stage as stage\n"
        "stage.read_sites = lambda *_, **__: [bytearray(10**7) for _ in range(1000)]\n"
        "sys.exit(somatin.cli.main('segment --sites a.vcf --prefix out/p'.split()))"
    )
    code, error = run_capped(tmp_path, ["-c", script])
    assert code == 137 and "ran out of memory" in error


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: b"".join(bgzip_blocks(data)) + BGZIP_END])
def test_the_limits_are_exact(tmp_path, end, pack):
    data = f"row{end}".encode() * 200_000
    path = save(tmp_path, pack(data))
    text.require_within(path, len(data), 200_000)
    assert sum(1 for _ in text.read_lines(path, len(data), 200_000)) == 200_000
    for check in (text.require_within, lambda *given: list(text.read_lines(*given))):
        with pytest.raises(InputError, match="more than 199,999 lines"):
            check(path, len(data), 199_999)
        with pytest.raises(InputError, match=r"holds more than 0\.79"):
            check(path, 799_000, 200_000)
