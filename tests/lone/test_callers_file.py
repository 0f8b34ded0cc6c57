"""A caller's tumor-only VCF as sites."""

import json

import pytest

from somatin.formats.counts.sites import read_sites
from tests.lone.files import MUTECT2, Site, by_position, common_hets, filters, write_vcf
from tests.pileup.builders import write_variants


def command(resource):
    return (f'##GATKCommandLine=<ID=Mutect2,CommandLine="Mutect2 --germline-resource {resource} --output o.vcf">',)


def warnings(path):
    return {warning["code"] for warning in json.loads(path.read_text())["warnings"]}


@pytest.mark.parametrize("stand_in", ["7.30", "5.00"])
def test_popaf_is_read_without_the_constant_for_unknown_alleles(tmp_path, stand_in):
    rows = [Site(1, "POPAF=1"), Site(2, f"POPAF={stand_in}"), Site(3, f"POPAF=3,{stand_in}", alt="C,G", reads="9,5,5")]
    sites = read_sites(write_vcf(tmp_path / "a.vcf", rows))
    assert sites.has_population
    assert sites.pop_af.tolist() == pytest.approx([0.1, 0, 0.001, 0])


@pytest.mark.parametrize(
    ("header", "info", "consulted"),
    [
        (command("gnomad.vcf.gz"), "POPAF=7.30", True),
        (command("null"), "POPAF=7.30", False),
        ((), "POPAF=7.30", False),
        (MUTECT2, "POP_AF=0.001", False),
    ],
)
def test_one_constant_shows_a_population_only_if_the_command_names_one(tmp_path, header, info, consulted):
    sites = read_sites(write_vcf(tmp_path / "a.vcf", [Site(1, info), Site(2, info)], header))
    assert (sites.has_population, sites.pop_af.tolist()) == (consulted, [0, 0])


@pytest.mark.parametrize("field", ["POP_AF", "GND_FREQ", "gnomAD_AF"])
def test_other_tools_frequencies_are_taken_as_they_stand(tmp_path, field):
    sites = read_sites(write_vcf(tmp_path / "a.vcf", [Site(1, f"{field}=0.001"), Site(2, f"{field}=0.001"), Site(3)]))
    assert (sites.has_population, sites.pop_af.tolist()) == (True, [0.001, 0.001, 0])


def test_a_file_with_no_records_has_no_sites(tmp_path):
    assert len(read_sites(write_vcf(tmp_path / "a.vcf", [], MUTECT2))) == 0


def test_only_filters_about_the_reads_hold_a_site_back(somatin, tmp_path):
    expected = {
        "PASS": "PASS",
        "germline": "PASS",
        "haplotype;normal_artifact": "PASS",
        "REJECT": "PASS",
        "strand_bias": "low_quality",
        "germline;map_qual": "low_quality",
        "panel_of_normals": "low_quality",
    }
    rows = [Site(1000 * number, "POPAF=7.30", text, "160,40") for number, text in enumerate(expected, 1)]
    in_panel = [Site(20_000, "POPAF=7.30", "panel_of_normals", "160,40"), Site(21_000, "POPAF=0.5", "panel_of_normals")]
    calls = write_vcf(tmp_path / "a.vcf", [*rows, *in_panel, *common_hets()], MUTECT2)
    hotspots = write_variants(tmp_path / "hot.vcf", [("chr1", 20_000, "A", "C", "CNT=50")])
    somatin("joint-call", "--sites", calls, "--hotspots", hotspots, "--prefix", tmp_path / "p")
    found = filters(tmp_path / "p.joint.vcf.gz")
    assert {row.filter: found[row.pos] for row in rows} == expected
    assert [found[row.pos] for row in in_panel] == ["PASS", "germline"]
    assert "no_population" not in warnings(tmp_path / "p.joint.json")


def test_run_passes_a_population_and_hotspots_on_and_warns_without(somatin, tmp_path):
    hets = [Site(het.pos, reads=het.reads) for het in common_hets()]
    write_vcf(tmp_path / "a.vcf", [Site(1000, reads="160,40"), *hets])
    (tmp_path / "sheet.csv").write_text("patient,sample,vcf\np,T,a.vcf\n")
    somatin("joint-call", "--sites", tmp_path / "a.vcf", "--prefix", tmp_path / "bare")
    assert "no_population" in warnings(tmp_path / "bare.joint.json")

    population = write_variants(tmp_path / "pop.vcf", [("chr1", het.pos, "A", "C", "AF=0.25") for het in hets])
    hotspots = write_variants(tmp_path / "hot.vcf", [("chr1", 1000, "A", "C", "CNT=50")])
    lists = ("--population", population, "--hotspots", hotspots)
    printed = somatin("run", tmp_path / "sheet.csv", *lists, "--outdir", tmp_path / "out").err
    assert "unused_option" not in printed and "no_population" not in printed
    records = by_position(tmp_path / "out" / "p" / "p.joint.vcf.gz")
    assert records[1000].info["HOTSPOT"] in (50, (50,))
    assert {next(iter(records[het.pos].filter)) for het in hets} == {"germline"}
