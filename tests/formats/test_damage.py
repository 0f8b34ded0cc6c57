"""A damaged file gives a result or an InputError: never another exception, a warning or a hang."""

import faulthandler
import gzip
import os
import pickle
import random
import re

import pysam.bcftools
import pytest

from somatin.errors import InputError
from somatin.formats.calls import read_call_loci
from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.hets import read_hets
from somatin.formats.counts.sites import read_sites
from somatin.formats.reference.intervals import read_intervals
from somatin.formats.results.detin import read_exac_pickle
from somatin.formats.segments import read_segments
from somatin.formats.sheet import read_sheet
from somatin.formats.tables import read_table
from tests.formats.builders import MUTECT2, bcftools_records, record, save, tsv, vcf_text
from tests.formats.test_calls import MAF
from tests.formats.test_ordinary_files import TABLES
from tests.formats.test_rescued import rescue
from tests.formats.test_sheet import LUMOSVAR
from tests.formats.test_sites_and_depth import random_sites, write

ROUNDS = int(os.environ.get("SOMATIN_DAMAGE_ROUNDS", "150"))
ODD_CELLS = [
    "",
    ".",
    "NA",
    "-1",
    "0",
    "1e999",
    "1e308",
    "nan",
    "9" * 30,
    "1,2,3",
    "1.5",
    '"',
    "é",
    "²",
    "*",
    "a b",
    "#",
]
CALLS = vcf_text(
    record(5, "germline", alt="C,G", info="POPAF=6,2;AS_FilterStatus=SITE|SITE;DB", cells=("9,9,1", "9,1,0")),
    record(9, info="END=9;DP=4", format="GT:AD:AF", cells=("0/1:9,9:0.5", "0/0:9,0:0")),
    header=(*MUTECT2, "##contig=<ID=chr1,length=99>", '##INFO=<ID=DP,Number=1,Type=Integer,Description="d">'),
)
STRELKA = vcf_text(
    record(5, "LowEVS", format="AU:CU:GU:TU", cells=["9,9:3,3:0,0:0,0"] * 2), header=["##source=strelka"]
)
CALL_STATS = (
    "contig position ref_allele alt_allele t_ref_count t_alt_count n_ref_count n_alt_count failure_reasons judgement"
)
PURPLE = "chromosome start end copyNumber minorAlleleCopyNumber bafCount observedBAF"
OWN = "chrom start end sample n_targets n_hets log2_ratio minor_fraction baseline"


def read_and_rescue(path):
    read_call_loci(path)
    return rescue(path, path.with_name("rescued.vcf.gz"))


def sites_file(folder, kind):
    path = write(folder / "sites.vcf.gz", random_sites(), random_sites(3))
    pysam.bcftools.view(f"-O{kind}", "-o", str(folder / "converted"), str(path), "--no-version", catch_stdout=False)
    return (folder / "converted").read_bytes()


def lumosvar(path):
    save(path.parent, "a.bam\nb.bam\n", "bams.txt")
    return read_sheet(path, check_files=False)


READERS = {
    **TABLES,
    "het pair": (lambda path: read_hets(path, path, tumor="t", normal="n"), TABLES["hets"][1]),
    "gzipped depth": (read_depth, gzip.compress(TABLES["depth"][1].encode(), mtime=0)),
    "utf-16 table": (read_table, TABLES["depth"][1].encode("utf-16")),
    "table": (read_table, TABLES["sheet"][1]),
    "own segments": (read_segments, tsv(OWN, "1 1 9 t 3 4 0.5 0.25 n", "1 1 9 n 3 4 0 0.5 n")),
    "purple": (read_segments, tsv(PURPLE, *(f"{chrom} 1 9 2 0 99 0.9" for chrom in "1234"))),
    "ascat": (lambda path: read_segments(path, purity=1), tsv("chr startpos endpos nMajor nMinor", "1 1 9 2 0")),
    "facets": (read_segments, tsv("chrom start end cnlr.median mafR", "23 1 9 -0.5 2.5")),
    "intervals": (read_intervals, "track x\n" + tsv("chr1 10 20 a", "chr2 5 9 b") + "chr3:1-9\n"),
    "sites": (read_sites, lambda folder: sites_file(folder, "v")),
    "bcf": (read_sites, lambda folder: gzip.decompress(sites_file(folder, "b"))),
    "mutect2": (read_and_rescue, CALLS),
    "strelka": (read_and_rescue, STRELKA),
    "call-stats": (read_and_rescue, tsv(CALL_STATS, "1 5 A C 9 9 9 1 normal_lod REJECT", "1 9 A C 9 9 9 0  KEEP")),
    "maf": (read_and_rescue, tsv(f"{MAF} n_ref_count n_alt_count gnomAD_AF", "1 5 AT - t 9 9 9 1 0.1")),
    "variantcalled": (TABLES["sheet"][0], "patient,sample,variantcaller,vcf\np,t_vs_n,mutect2,a.vcf\n"),
    "lumosvar": (lumosvar, LUMOSVAR),
    "pickle": (read_exac_pickle, pickle.dumps({"1_5": {"AF": "0.1"}, "X_7": {"AF": "0.2"}}, 2)),
}


def damage(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, to = sorted(rng.randint(0, len(data)) for _ in range(2))
        cells = [match.span() for match in re.finditer(rb"[^\s,;:=]+", data)] or [(0, 0)]
        start, end = rng.choice(cells[rng.randrange(len(cells)) :])
        lines = data.splitlines(keepends=True)
        odd = data[:start] + rng.choice(ODD_CELLS).encode() + data[end:]
        choices = [
            data[:at],
            data[:at] + data[to:],
            data[:to] + data[at:],
            data[:at] + rng.randbytes(1) + data[at + 1 :],
        ]
        data = rng.choice([*choices, b"".join(rng.sample(lines, len(lines))), odd, odd, odd, odd])
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", READERS)
def test_damage(tmp_path, kind):
    read, clean = READERS[kind]
    clean = clean(tmp_path) if callable(clean) else clean.encode() if isinstance(clean, str) else clean
    read(save(tmp_path, clean))
    refused = 0
    faulthandler.dump_traceback_later(120 + ROUNDS, exit=True, file=2)
    try:
        for seed in range(ROUNDS):
            path = save(tmp_path, damage(clean, random.Random(seed)))
            try:
                result = read(path)
            except InputError as error:
                assert error.path is not None
                refused += 1
            else:
                if read is read_and_rescue:
                    bcftools_records(result)
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert 0 < refused < ROUNDS
