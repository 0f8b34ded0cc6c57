"""`P.somatic.vcf.gz`, from files that the real stages wrote."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pysam
import pytest

from somatin import JointOptions, estimate_tin, joint_call, report
from somatin.errors import InputError, Notice
from somatin.formats.counts.sites import write_sites
from somatin.formats.reference.gene_names import gene_names
from somatin.genome import Loci
from tests.model.panels import Site, clonal, make_panel

HEADER = """##fileformat=VCFv4.2
##source=Mutect2
##GATKCommandLine=<ID=Mutect2,CommandLine="Mutect2 --genotype-germline-sites true",Version="4.6.2.0">
##tumor_sample=T
##normal_sample=N
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tT\tN
"""


def line(sites, row, verdict, *, chrom=None, pad=""):
    loci, (ref, alt) = sites.loci, (sites.ref_count[row], sites.alt_count[row])
    place = f"{chrom or loci.chrom[row]}\t{loci.pos[row]}\t.\t{loci.ref[row]}{pad}\t{loci.alt[row]}{pad}"
    return f"{place}\t.\t{verdict}\t.\tAD\t{ref[0]},{alt[0]}\t{ref[1]},{alt[1]}\n"


def records(folder):
    return {(r.chrom, r.pos): r for r in pysam.VariantFile(folder / "p.somatic.vcf.gz")}


@pytest.fixture(scope="module")
def patient(tmp_path_factory):
    """Two callers, which spell things differently and each miss some, and the reads."""
    notable = [
        *clonal(4, 0.8, 0.1),
        *clonal(1, 0.8, 0.1, "unwritten"),
        Site("founder", 0.42, 0.24, hotspot=900),
        Site("held", 0.06, 0.06, hotspot=40),
        Site("inherited", 0.5, 0.5),
        Site("absent", 0, 0, hotspot=500),
    ]
    folder, panel = tmp_path_factory.mktemp("answer"), make_panel(notable, seed=0)
    sites, rows = panel.sites, {name: np.flatnonzero(panel.name == name) for name in set(panel.name)}
    write_sites(folder / "s.vcf.gz", [sites], samples=sites.samples, contig_lengths={}, has_population=True)
    rejected = [line(sites, row, "normal_artifact") for name in ("clonal", "founder", "held") for row in rows[name]]
    (folder / "one.vcf").write_text(HEADER + "".join(rejected) + line(sites, rows["inherited"][0], "PASS"))
    bare = [line(sites, row, "PASS", chrom=sites.loci.chrom[row][3:], pad="G") for row in rows["clonal"][:2]]
    (folder / "two.vcf").write_text(HEADER + "".join(bare))
    places = {name: [(sites.loci.chrom[row], sites.loci.pos[row]) for row in found] for name, found in rows.items()}
    chrom, pos = places["held"][0]
    (folder / "hot.vcf").write_text(
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n{chrom}\t{pos}\t.\tC\tA\t.\t.\tGENE=<b>;CNT=40\n"
    )
    calls, prefix = [folder / "one.vcf", folder / "two.vcf"], folder / "p"
    estimate_tin(calls=calls, sites=folder / "s.vcf.gz", prefix=prefix)
    joint_call(sites=folder / "s.vcf.gz", normal="N", prefix=prefix)
    report([folder], prefix=prefix, hotspots=folder / "hot.vcf")
    return folder, places


def test_each_mutation_is_there_once_with_what_supports_it(patient):
    folder, places = patient
    found = records(folder)
    assert len(found) == len(list(pysam.VariantFile(folder / "p.somatic.vcf.gz")))
    passed = {place for place, record in found.items() if "PASS" in record.filter}
    assert passed == {*places["clonal"], *places["unwritten"], *places["founder"]}
    support = [
        set(found[place].info["SUPPORT"]) for place in (places["clonal"][0], places["clonal"][3], *places["unwritten"])
    ]
    assert support == [{"one", "two", "joint-call"}, {"one", "joint-call"}, {"reads", "joint-call"}]
    assert [place for place in found if found[place].info.get("PERSISTING")] == places["founder"]
    record = found[places["clonal"][3]]
    assert (record.info["CLONE"], record.info["RESCUED"], record.info["P_SOMATIC"] > 0.99) == (1, True, True)
    assert [record.samples[name]["GT"] for name in "TN"] == [(0, 1), (0, 0)]
    tumor = record.samples["T"]
    assert (tumor["DP"], tumor["AF"][0]) == (sum(tumor["AD"]), pytest.approx(tumor["AD"][1] / tumor["DP"], abs=1e-3))
    assert json.loads((folder / "p.summary.json").read_text())["rows"][0]["somatic_calls"] == len(passed)


def test_a_hotspot_with_reads_and_an_overruled_call_stay_under_a_filter(patient):
    folder, places = patient
    held = {place: list(record.filter) for place, record in records(folder).items() if "PASS" not in record.filter}
    held = {place: labels for place, labels in held.items() if labels != ["ambiguous"] or place in places["held"]}
    assert held == {places["held"][0]: ["ambiguous"], places["inherited"][0]: ["germline"]}
    page = (folder / "p.report.html").read_text()
    top = page[page.index('id="held"') : page.index("The normal is contaminated")]
    assert "&lt;b&gt;" in top and "Could be a mutation" in top


@pytest.mark.parametrize(
    ("objection", "p_somatic", "label"),
    [("foreign_dna", 0.3, "foreign_dna"), ("ambiguous", 0.3, "ambiguous"), ("", 0.7, "PASS")],
)
def test_without_reads_a_callers_call_has_the_filter_of_its_pair(patient, tmp_path, objection, p_somatic, label):
    folder, places = patient
    shutil.copy(folder / "p.tin.json", tmp_path)
    table = pd.read_csv(folder / "p.tin_candidates.tsv.gz", sep="\t", dtype=str, keep_default_na=False)
    row = (table["source"] == "one") & (table["pos"] == str(places["inherited"][0][1]))
    table.loc[row, ["objection", "p_somatic"]] = objection, str(p_somatic)
    table.to_csv(tmp_path / "p.tin_candidates.tsv.gz", sep="\t", index=False)
    report([tmp_path], prefix=tmp_path / "p")
    assert list(records(tmp_path)[places["inherited"][0]].filter) == [label]


def test_the_parts_of_a_two_base_change_are_one_record(tmp_path):
    panel = make_panel([*clonal(5, 0.8, 0), *clonal(2, 0.8, 0, "part", chrom="chr7")], seed=0)
    first, second = np.flatnonzero(panel.name == "part")
    panel.sites.loci.pos[second] = panel.sites.loci.pos[first] + 1
    write_sites(
        tmp_path / "s.vcf.gz",
        [panel.sites.take(np.lexsort((panel.sites.loci.pos, panel.sites.loci.contig)))],
        samples=("T", "N"),
        contig_lengths={},
        has_population=True,
    )
    (tmp_path / "c.vcf").write_text(HEADER + line(panel.sites, first, "PASS").replace("\tC\tA\t", "\tCC\tAA\t"))
    estimate_tin(calls=[tmp_path / "c.vcf"], sites=tmp_path / "s.vcf.gz", prefix=tmp_path / "p")
    joint_call(sites=tmp_path / "s.vcf.gz", normal="N", prefix=tmp_path / "p")
    report([tmp_path], prefix=tmp_path / "p")
    found = [record for record in records(tmp_path).values() if abs(record.pos - panel.sites.loci.pos[first]) < 2]
    assert [(record.alleles, set(record.info["SUPPORT"])) for record in found] == [
        (("CC", "AA"), {"c", "reads", "joint-call"})
    ]


def test_a_summary_without_its_table_gives_no_answer(patient, tmp_path):
    result = report([patient[0] / "p.tin.json", patient[0] / "p.somatic.tsv"], prefix=tmp_path / "p")
    assert (result.somatic, list(tmp_path.glob("*.vcf.gz"))) == (None, [])


def test_a_population_adds_to_the_frequencies_that_sites_hold(patient, tmp_path):
    folder, places = patient
    chrom, pos = places["unwritten"][0]
    (tmp_path / "pop.vcf").write_text(
        f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n{chrom}\t{pos}\t.\tC\tA\t.\t.\tAF=0.2\n"
    )
    found = [
        estimate_tin(sites=folder / "s.vcf.gz", tumor="T", population=files, prefix=tmp_path / "p").summary
        for files in ([], [tmp_path / "pop.vcf"])
    ]
    assert [summary["n_somatic_in_sites_only"] for summary in found] == [6, 5]
    assert "population_incomplete" in [warning["code"] for warning in found[1]["warnings"]]


def test_what_pileup_warned_of_reaches_the_page(somatin, tmp_path):
    sites = replace(
        make_panel(clonal(5, 0.8, 0), seed=0).sites, notices=(Notice("no_usable_reads", "N has none. Check it"),)
    )
    details = {"samples": sites.samples, "contig_lengths": {}, "has_population": True}
    write_sites(tmp_path / "s.vcf.gz", [sites], **details)
    for stage in (("joint-call",), ("estimate-tin", "--tumor", "T")):
        folder = tmp_path / stage[0]
        somatin(*stage, "--sites", tmp_path / "s.vcf.gz", "--prefix", folder / "p")
        somatin("report", folder, "--prefix", folder / "p")
        assert (folder / "p.report.html").read_text().count("N has none. Check it.") == 1


LOCI = Loci(("chr1",), np.zeros(3, dtype=int), np.array([100, 200, 900]), *[np.full(3, "A", dtype=object)] * 2)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (
            "targets",
            "track name=x\n1\t99\t100\tTP53_exon4\nchr1\t150\t250\tref|KRAS,ref|NM_1\nchr1\t800\t950\tchr1:800-950\n",
        ),
        ("targets", "@HD\tVN:1.0\nchr1\t100\t100\t+\tTP53\nchr1\t150\t250\t+\tKRAS\n"),
        (
            "gtf",
            '1\te\tgene\t1\t500\t.\t+\t.\tgene_id "a"; gene_name "KRAS";\n'
            '1\te\tgene\t90\t110\t.\t+\t.\tgene_name "TP53";\n',
        ),
        (
            "gtf",
            "##gff-version 3\nchr1\te\tgene\t90\t110\t.\t+\t.\tID=a;Name=TP53\n"
            "chr1\te\tgene\t190\t210\t.\t+\t.\tID=b;gene=KRAS\n",
        ),
        (
            "hotspots",
            "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n1\t100\t.\tA\tC\t.\t.\tGENE=TP53_ENST01\n"
            "1\t200\t.\tA\tC\t.\t.\tCNT=2;GENE=KRAS\n",
        ),
        ("hotspots", "\ufeffHugo_Symbol,Chromosome,Position\r\nTP53,1,100\r\nKRAS,1,200\r\n"),
    ],
)
def test_gene_names(tmp_path, kind, text):
    (path := tmp_path / "file").write_text(text)
    assert gene_names(LOCI, **{kind: [path] if kind == "hotspots" else path}).tolist() == ["TP53", "KRAS", ""]


def test_a_file_that_is_no_gtf_is_refused(tmp_path):
    (tmp_path / "genes.gtf").write_text("# genes\nchr1\t5\t9\tTP53\n")
    with pytest.raises(InputError, match=r"genes\.gtf, line 2: .* Give a GTF"):
        gene_names(LOCI, gtf=tmp_path / "genes.gtf")


def test_a_faint_call_that_the_caller_passed_is_not_denied_when_its_counts_only_lean_to_an_artifact(tmp_path):
    panel = make_panel([*clonal(30, 0.8, 0), Site("faint", 0.04, 0.01)], seed=0, depth=150, n_artifacts=60)
    sites, row = panel.sites, list(panel.name).index("faint")
    sites.alt_count[row], sites.ref_count[row] = [10, 1], [140, 149]
    verdicts = np.where(np.isin(panel.name, ["clonal", "faint"]), "PASS", "normal_artifact")
    rows = np.flatnonzero(np.isin(panel.name, ["clonal", "faint", "artifact"]))
    (tmp_path / "calls.vcf").write_text(HEADER + "".join(line(sites, at, verdicts[at]) for at in rows))
    estimate_tin(calls=[tmp_path / "calls.vcf"], prefix=tmp_path / "p")
    report([tmp_path], prefix=tmp_path / "p")
    record = records(tmp_path)[sites.loci.chrom[row], sites.loci.pos[row]]
    assert (list(record.filter), record.info["P_SOMATIC"] < 0.6) == (["ambiguous"], True)


def test_one_threshold_decides_the_answer_whatever_the_caller_passed(patient, tmp_path):
    folder, places = patient
    joint_call(sites=folder / "s.vcf.gz", normal="N", prefix=tmp_path / "p", options=JointOptions(somatic_threshold=2))
    report([tmp_path, *folder.glob("p.tin*")], prefix=tmp_path / "p")
    found = records(tmp_path)
    assert {tuple(found[place].filter) for place in places["clonal"]} == {("ambiguous",)}
    assert not any("PASS" in record.filter for record in found.values())
