"""A BED among the hotspots."""

from dataclasses import replace

import numpy as np
import pytest

from somatin.errors import InputError
from somatin.formats.calls import read_calls
from somatin.formats.counts.sites import read_sites
from somatin.formats.reference.annotate import Annotator
from somatin.formats.reference.drivers import lists_regions
from somatin.hotspots import is_hotspot, with_driver_regions
from somatin.model.alleles.priors import priors_of
from tests.lone.files import Site, by_position, common_hets, filters, write_vcf
from tests.pileup.builders import other_base, random_bases, read_of, run_pileup, write_bam, write_fasta

DUPLICATION = "A" + random_bases(30)


def bed(folder, text="chr1\t1000\t9000\tFLT3\n"):
    (folder / "drivers.bed").write_text(text)
    return folder / "drivers.bed"


def annotated(folder, rows, *text, header=()):
    sites = read_sites(write_vcf(folder / "a.vcf", rows, header))
    return Annotator((), [bed(folder, *text)], None).annotate(sites)


@pytest.mark.parametrize(
    ("text", "is_regions"),
    [
        ("chr1\t5\t9\n", True),
        ("track name=drivers\nchr1 5 9 FLT3\n", True),
        ("#chrom\tstart\tend\tgene\nchr1\t5\t9\tFLT3\n", True),
        ("chr1:6-9\n", True),
        ("Chromosome\tPosition\tProbability\n1\t5\t0.01\n", False),
        ("Chromosome\tStart_Position\tEnd_Position\n1\t5\t5\n", False),
        ("chr\tstart\tend\tref\talt\n1\t5\t5\tA\tC\n", False),
    ],
)
def test_the_content_tells_regions_from_single_mutations(tmp_path, text, is_regions):
    assert lists_regions(bed(tmp_path, text)) == is_regions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr1\t5\t9\nchr1\t20\n", "drivers.bed.*2.*a start and an end"),
        ("chr1\t5\t5\n", "drivers.bed.*counts from 0"),
        ("chr1\t70000\t80000\n", "drivers.bed.*one build"),
        ("FLT3\nCALR\n", "drivers.bed.*a BED"),
    ],
)
def test_a_bad_list_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        annotated(tmp_path, [Site(7)], text, header=["##contig=<ID=chr1,length=50000>"])


def test_a_variant_is_in_a_region_if_it_changes_or_duplicates_one_of_its_bases(tmp_path):
    inside = [Site(980, alt=DUPLICATION), Site(999, ref="AGG", alt="A"), Site(1001), Site(9000)]
    outside = [Site(970, alt=DUPLICATION), Site(998, ref="AGG", alt="A"), Site(1000), Site(9001)]
    sites = annotated(tmp_path, inside + outside, "1\t1000\t9000\n")
    assert sites.loci.pos[sites.driver_region].tolist() == [site.pos for site in inside]


def test_only_rare_alleles_count_as_hotspots_and_a_catalogues_count_stands():
    pop_af = np.array([0, 0.005, 0.2, 0, 0])
    counts = with_driver_regions([0, 0, 0, 0, 70], pop_af, [True, True, True, False, True])
    assert is_hotspot(counts, pop_af).tolist() == [True, True, False, False, True]
    assert counts[-1] == 70


def test_a_region_weighs_against_inheritance_and_never_against_errors(tmp_path):
    rows = [Site(2000), Site(3000, alt="A" + "CA" * 15), Site(4000, alt=DUPLICATION)]
    sites = annotated(tmp_path, [*rows, *common_hets()])
    for has_population in (True, False):
        given = replace(sites, has_population=has_population)
        within, plain = priors_of(given), priors_of(replace(given, driver_region=None))
        assert (within.acquired == plain.acquired).all() and (within.error == plain.error).all()
        snv, repeat, duplication, elsewhere = (plain.private / within.private)[:4]
        assert duplication > snv == repeat and elsewhere == 1
        assert (snv > 1) == has_population


def test_the_answer_holds_what_has_support_in_a_region(somatin, tmp_path):
    unknown = "POPAF=7.30"
    rows = [
        Site(2000, unknown, alt=DUPLICATION),
        Site(3000, "POPAF=2.5"),
        Site(4000, "POPAF=0.5"),
        Site(5000, unknown, reads="998,2"),
        Site(6000, unknown, "strand_bias", "80,20"),
        Site(20_000, "POPAF=2.5"),
    ]
    calls, drivers = write_vcf(tmp_path / "a.vcf", [*rows, *common_hets()]), bed(tmp_path)
    somatin("joint-call", "--sites", calls, "--hotspots", drivers, "--prefix", tmp_path / "out" / "p")
    somatin("report", tmp_path / "out", "--hotspots", drivers, "--prefix", tmp_path / "out" / "p")
    answer, joint = tmp_path / "out" / "p.somatic.vcf.gz", filters(tmp_path / "out" / "p.joint.vcf.gz")
    assert {pos: name for pos, name in filters(answer).items() if pos != 5000} == {
        2000: "PASS",
        3000: "germline",
        6000: "low_quality",
    }
    assert joint[4000] == "germline" and joint[5000] != "PASS"
    assert by_position(answer)[2000].info["GENE"] == "FLT3"


def test_a_pairs_rare_calls_in_a_region_are_hotspots(tmp_path):
    lines = ["##fileformat=VCFv4.2", "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tTUMOR\tNORMAL"]
    for pos, popaf in ((2000, 6), (3000, 0.5), (20_000, 6)):
        lines.append(f"chr1\t{pos}\t.\tA\tC\t.\tPASS\tPOPAF={popaf}\tAD\t30,20\t50,0")
    (tmp_path / "a.vcf").write_text("\n".join([*lines, ""]))
    counts = Annotator((), [bed(tmp_path)], None).hotspot(read_calls(tmp_path / "a.vcf"))
    assert is_hotspot(counts).tolist() == [True, False, False]


def test_pileup_marks_a_regions_sites_and_warns_of_other_contigs(tmp_path):
    contigs = {"chr1": (bases := random_bases(400))}
    changes = {pos: other_base(bases[pos]) for pos in (120, 170)}
    reads = [read_of(bases, 90 + start, changes=changes if start % 2 else None) for start in range(20)]
    files = [write_bam(tmp_path / "a.bam", contigs, reads)], write_fasta(tmp_path / "ref.fa", contigs)
    sites, _ = run_pileup(tmp_path, *files, hotspots=bed(tmp_path, "chr1\t100\t150\n"))
    assert dict(zip(sites.loci.pos.tolist(), sites.driver_region.tolist(), strict=True)) == {121: True, 171: False}
    sites, _ = run_pileup(tmp_path, *files, hotspots=bed(tmp_path, "chr13\t100\t150\n"))
    assert "hotspots_unused" in {notice.code for notice in sites.notices}
