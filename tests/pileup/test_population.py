import gzip
import random

import numpy as np
import pysam.bcftools
import pytest

from somatin.errors import InputError
from somatin.formats.reference.population import lookup_frequencies, lookup_hotspots, missing_contigs
from somatin.genome import Loci, encode_contigs
from tests.pileup.builders import write_variants

HEADER = [
    "##contig=<ID=1,length=900000>",
    *(f'##INFO=<ID={key},Number=.,Type=Float,Description="">' for key in ("AF", "AC", "AN", "EAS_AF")),
]
ROWS = [
    ("1", 100, "A", "C,G", "EAS_AF=0.9;AF=0.25,0.125"),
    ("1", 200, "CAA", "C,CA,CAAA,*", "AC=1,2,.,4;AN=8"),
    ("1", 300, "CAT", "CGT", "AF=0.5"),
    ("1", 500_000, "t", "a", "AC=0;AN=0"),
    ("1", 500_001, "t", "a", "AF=0.75"),
]


def loci(*rows):
    chrom, pos, ref, alt = zip(*rows, strict=True)
    return Loci(*encode_contigs(chrom), np.array(pos), np.array(ref, dtype=object), np.array(alt, dtype=object))


@pytest.mark.parametrize("form", ["plain", "gzip", "tabix", "bcf", "indexed bcf"])
def test_every_form_gives_the_same_frequencies(tmp_path, form):
    path = write_variants(tmp_path / ("a.vcf.gz" if form == "tabix" else "a.vcf"), ROWS, header=HEADER)
    if form == "gzip":
        path.write_bytes(gzip.compress(path.read_bytes().replace(b"\n", b"\r\n")))
    elif "bcf" in form:
        index = ["--write-index"] * ("indexed" in form)
        pysam.bcftools.view("-Ob", *index, "-o", str(tmp_path / "a.bcf"), str(path), catch_stdout=False)
        path = tmp_path / "a.bcf"
    expected = {
        ("chr1", 500_001, "T", "A"): 0.75,
        ("chr1", 100, "A", "G"): 0.125,
        ("chr1", 100, "A", "T"): 0,
        ("chr2", 100, "A", "C"): 0,
        ("chr1", 200, "CAA", "C"): 0.125,
        ("chr1", 200, "CA", "C"): 0.25,
        ("chr1", 200, "C", "CA"): 0,
        ("chr1", 301, "A", "G"): 0.5,
        ("chr1", 500_000, "T", "A"): 0,
    }
    assert lookup_frequencies([path], loci(*expected)).tolist() == list(expected.values())


def test_the_highest_of_several_files_counts(public_data, tmp_path):
    gnomad = public_data / "population/test_b38.gnomad.exomes.r2.1.1.sites.vcf.gz"
    own = write_variants(tmp_path / "a.vcf", [("21", 38575684, "G", "A", "AF=0.5")])
    wanted = loci(("21", 34792474, "CATGCCG", "C"), ("21", 38575684, "G", "A"), ("chr3", 13404, "G", "T"))
    found = lookup_frequencies([gnomad, own, public_data / "population/test_exac.vcf"], wanted)
    assert found.tolist() == [4.99291e-06, 0.5, 5.391e-05]


def test_hotspots_come_from_a_vcf_or_from_detins_table(tmp_path):
    rows = [("1", 5, "A", "C,G", "CNT=40"), ("1", 5, "A", "C", "CNT=70"), ("1", 9, "A", "C")]
    wanted = loci(("chr1", 5, "A", "C"), ("chr1", 5, "A", "G"), ("chr1", 5, "A", "T"), ("chr1", 9, "A", "C"))
    assert lookup_hotspots(write_variants(tmp_path / "a.vcf", rows), wanted).tolist() == [70, 40, 0, 6]
    for contig in ("1", "1.0"):
        (tmp_path / "a.tsv").write_text(f"Chromosome\tPosition\tProbability\n{contig}\t5\t0.01\n")
        assert lookup_hotspots(tmp_path / "a.tsv", wanted).tolist() == [100, 100, 100, 0]


def test_files_that_would_mislead_are_refused(tmp_path):
    wanted = loci(*(("1", pos, "G", "T") for pos in range(1, 9)))
    for rows, message in (
        ([("1", 1, "G", "T", "RS=12")], "has no INFO/AF"),
        ([("1", 1, "G", "T", "AF=12")], "line 3: .* impossible value"),
        ([("1", "x", "G", "T", "AF=0.1")], "line 3: .* POS"),
        ([("1", pos, "A", "T", "AF=0.1") for pos in range(1, 9)], "another genome build"),
    ):
        with pytest.raises(InputError, match=message):
            lookup_frequencies([write_variants(tmp_path / "a.vcf", rows)], wanted)
    with pytest.raises(InputError, match="genome builds"):
        lookup_frequencies(
            [write_variants(tmp_path / "a.vcf", ROWS, header=HEADER)], wanted, contig_lengths={"chr1": 5}
        )


@pytest.mark.parametrize("name", ["a.vcf", "a.vcf.gz"])
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path, name, capfd):
    path, rng, errors = write_variants(tmp_path / name, ROWS), random.Random(0), 0
    whole = path.read_bytes()
    for _ in range(150):
        at = rng.randrange(len(whole))
        path.write_bytes(
            whole[:at] + rng.choice([b"", b"\t", b",", b"\xff", b"-", b"="]) + whole[at + rng.choice([1, 9]) :]
        )
        try:
            assert 0 <= lookup_frequencies([path], loci(("1", 100, "A", "G"))).item() <= 1
        except InputError:
            errors += 1
    assert errors > 20 and not capfd.readouterr().err


@pytest.mark.parametrize("name", ["a.vcf", "a.vcf.gz"])
@pytest.mark.parametrize(
    ("info", "expected"),
    [
        ("AC_joint=1,2;AN_joint=16;AF_joint=0.25,0.125;AF_exomes=0.9,0.9", [0.25, 0.125]),
        ("AC_joint=1,2;AN_joint=16", [0.0625, 0.125]),
        ("RS=1;CAF=0.75,.,0.25;COMMON=1", [0, 0.25]),
        ("RS=1;FREQ=KOREAN:0.5,0.5,.|GnomAD:0.9,0.1,.|TOPMED:0.7,0.2,0.1;COMMON", [0.2, 0.1]),
        ("FREQ=KOREAN:0.98,0.02,.|TOMMO:0.999,0.001,.|SGDP_PRJ:0.5,.,0.5|dbGaP_PopFreq:1,0,0", [0.001, 0]),
        ("FREQ=GnomAD:0.9,0.1|TOMMO:0.6,0.4", [0.1, 0]),
    ],
)
def test_the_fields_of_gnomad_and_dbsnp_are_read_under_refseq_names(tmp_path, name, info, expected):
    path = write_variants(
        tmp_path / name, [(contig, 5, "A", "C,G", info) for contig in ("NC_000002.12", "NC_000023.11")]
    )
    for contig in ("chr2", "X", "NC_000002.12"):
        assert lookup_frequencies([path], loci((contig, 5, "A", "C"), (contig, 5, "A", "G"))).tolist() == expected
    assert missing_contigs([path], ["chr1", "chr2", "chrX", "chrY", "chrM", "chr1_KI270706v1_random"]) == ["chr1"]


def test_cosmics_two_screens_add_up_and_other_repeats_do_not(tmp_path):
    def file(name, *infos):
        return write_variants(tmp_path / name, [("1", 5, "A", "C", info) for info in infos])

    genome = file("a.vcf", "GENOME_SCREEN_SAMPLE_COUNT=4", "GENOME_SCREEN_SAMPLE_COUNT=3")
    targeted, other = file("b.vcf.gz", "TARGETED_SCREEN_SAMPLE_COUNT=30"), file("c.vcf", "CNT=20")
    both = file("d.vcf", "TARGETED_SCREEN_SAMPLE_COUNT=30;GENOME_SCREEN_SAMPLE_COUNT=4")
    wanted = loci(("1", 5, "A", "C"))
    given = (targeted, [genome, targeted], [genome, genome], [genome, other], [genome, targeted, other, both], both)
    assert [lookup_hotspots(paths, wanted).item() for paths in given] == [30, 34, 4, 20, 34, 34]
