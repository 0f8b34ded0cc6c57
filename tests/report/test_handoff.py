"""The files for the next tool, and what the page says of burden, hotspots and places without reads."""

import html
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pysam
import pytest

from somatin.answer import Answer, find_answer
from somatin.answer.consequences import with_consequences
from somatin.answer.copies import measured_copies, mutations_with_copies
from somatin.answer.tumors import tumors_of
from somatin.formats.counts.territory import CALLABLE_HEADER, UNASSESSED_HEADER
from somatin.formats.results.maf import write_maf
from somatin.formats.results.patient import read_results
from somatin.formats.results.somatic_vcf import Mutations
from somatin.hotspots import is_hotspot
from somatin.report.calls import call_table, held_table
from somatin.report.headline import headlines
from somatin.report.multiqc import sections
from somatin.report.tumors import about_tumor
from somatin.report.wording import about_mutations
from somatin.results.joint import Burden, Clone


def table(path):
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


def key(record):
    return f"{record.chrom}:{record.pos}:{record.ref}:{record.alts[0]}"


def passed(folder):
    return [record for record in pysam.VariantFile(folder / "p.somatic.vcf.gz") if "PASS" in record.filter]


@pytest.mark.parametrize("tumor", ["core", "edge"])
def test_a_tumors_files_hold_the_passing_mutations_that_it_has_and_nothing_else(two_tumors, tumor):
    own = [record for record in passed(two_tumors) if record.samples[tumor]["GT"] == (0, 1)]
    with pysam.VariantFile(two_tumors / f"p.{tumor}.pass.vcf.gz") as vcf:
        records, header = list(vcf.fetch()), str(vcf.header)
        assert list(vcf.header.samples) == [tumor, "blood"]
    assert f"##tumor_sample={tumor}\n" in header and "##normal_sample=blood\n" in header
    assert list(map(key, records)) == list(map(key, own))
    assert all(record.samples[tumor]["AD"][1] > 0 and list(record.filter) == ["PASS"] for record in records)
    assert [record.info["TDP"] for record in records] == [record.samples[tumor]["DP"] for record in own]

    maf = table(two_tumors / f"p.{tumor}.maf")
    assert set(zip(maf["Tumor_Sample_Barcode"], maf["Matched_Norm_Sample_Barcode"], strict=True)) == {(tumor, "blood")}
    for column, sample in (("t_alt_count", tumor), ("n_alt_count", "blood")):
        assert maf[column].astype(int).tolist() == [record.samples[sample]["AD"][1] for record in own]
    assert set(maf["Variant_Classification"]) <= {"Missense_Mutation", "Unknown"}  # as the caller's file has it


def made_up(**columns):
    """An answer for a tumor T, with a row for each value of the columns."""
    variants = pd.DataFrame(columns)
    usual = {
        "chrom": "chr1",
        "pos": np.arange(len(variants)) + 1,
        "ref": "A",
        "alt": "C",
        "filter": "PASS",
        "in_vcf": True,
    }
    usual |= dict.fromkeys(("gene", "effect")) | dict.fromkeys(("kept", "rescued", "persisting"), False)
    usual |= dict.fromkeys(("hotspot", "pop_af", "clone", "p_somatic"), np.nan)
    variants = variants.assign(**{name: value for name, value in usual.items() if name not in columns})
    counts, carries = np.tile([[[70.0, 30, 100]]], (len(variants), 1, 1)), np.ones((len(variants), 1), dtype=bool)
    return with_consequences(Answer(Mutations(variants, ["T"], counts, carries, {"chr1": 248_956_422}), True, True))


def test_a_maf_has_alleles_without_padding_and_the_classes_that_its_readers_know(tmp_path):
    rows = {
        ("A", "T", "missense p.Val600Glu"): "100 100 Missense_Mutation SNP A T p.V600E",
        ("AC", "TT", "stop gained"): "100 101 Nonsense_Mutation DNP AC TT ",
        ("ACG", "A", "frameshift"): "101 102 Frame_Shift_Del DEL CG - ",
        ("A", "ACGT", "inframe insertion"): "100 101 In_Frame_Ins INS - CGT ",
        ("ACG", "AT", "splice donor"): "101 102 Splice_Site DEL CG T ",
        ("ACGT", "TGCA", None): "100 103 Unknown ONP ACGT TGCA ",
    }
    ref, alt, effect = zip(*rows, strict=True)
    write_maf(tmp_path / "t.maf", made_up(pos=100, ref=ref, alt=alt, effect=effect).found)
    maf = table(tmp_path / "t.maf")
    assert [" ".join(row) for row in maf.iloc[:, [5, 6, 8, 9, 10, 12, 18]].to_numpy()] == list(rows.values())
    assert maf.iloc[0, [0, 3, 4, 15, 16]].tolist() == ["Unknown", "GRCh38", "chr1", "T", ""]


def test_names_stay_text_in_the_next_tools_files(contaminated):
    with pysam.VariantFile(contaminated / "p._script_.pass.vcf.gz") as vcf:
        assert list(vcf.header.samples) == ["<script>", "=1+1"] and '##tumor_sample="<script>"' in str(vcf.header)
    assert set(table(contaminated / "p._script_.maf")["Matched_Norm_Sample_Barcode"]) == {"'=1+1"}


def test_pyclones_input_has_every_mutation_in_every_tumor_and_agrees_with_pcgrs(two_tumors):
    rows = pd.read_csv(two_tumors / "p.pyclone.tsv", sep="\t")
    answer, joint = (
        {key(record): record for record in passed(two_tumors)},
        json.loads((two_tumors / "p.joint.json").read_text()),
    )
    assert set(rows.groupby("mutation_id")["sample_id"].agg(tuple)) == {("core", "edge")}
    assert 0.9 * len(answer) < rows["mutation_id"].nunique() <= len(answer)
    copies = {name: pd.read_csv(two_tumors / f"p.{name}.allelic_cn.tsv", sep="\t") for name in ("core", "edge")}
    assert [dtype.kind for dtype in copies["core"].dtypes[["Start", "End", "nMajor", "nMinor"]]] == ["i"] * 4
    states = set()
    for row in rows.itertuples():
        record = answer[row.mutation_id]
        assert (row.ref_counts, row.alt_counts) == record.samples[row.sample_id]["AD"]
        assert row.tumour_content == joint["samples"][row.sample_id]["purity"]
        assert row.major_cn >= max(row.minor_cn, 1)
        for region in (
            copies[row.sample_id].query("Chromosome == @record.chrom and Start <= @record.pos <= End").itertuples()
        ):
            assert (region.nMajor, region.nMinor) == (row.major_cn, row.minor_cn)
            states.add((region.nMajor, region.nMinor))
    assert len(states) > 1


def test_a_subclones_copies_count_only_where_most_tumor_cells_have_them(two_tumors):
    results = read_results([two_tumors])
    fits = {name: replace(fit, purity=0.6, ploidy=2.0) for name, fit in results.joint.samples.items()}
    clones = (Clone(1, {"core": 0.6, "edge": 0.6}), Clone(2, {"core": 0.5, "edge": 0.1}))
    regions = pd.DataFrame({"chrom": ["1", "2", "3", "X"], "start": 1, "end": 10**9, "clone": ["2", "1", "1", "2"]})
    results = replace(
        results,
        joint=replace(results.joint, samples=fits, clones=clones, sex="XY", genome_doubled=False),
        copy_number=regions.assign(total_cn=[3.0, 4, 0, 2], minor_cn=[1, np.nan, 0, 0]),
    )
    answer = find_answer(results)
    tumors = tumors_of(answer, results)
    found = [measured_copies(results, tumor)[["chrom", "major", "minor"]].to_numpy().tolist() for tumor in tumors]
    assert found == [[["1", 2, 1], ["3", 0, 0], ["X", 2, 0]], [["1", 1, 1], ["3", 0, 0], ["X", 1, 0]]]
    rows = mutations_with_copies(answer, results, tumors).query("sample == 'core'")
    states = set(
        zip(rows["chrom"].str.removeprefix("chr"), rows["major"], rows["minor"], rows["inherited"], strict=True)
    )
    assert states - {("X", 2, 0, 1)} == {("1", 2, 1, 2), ("2", 4, 0, 2)}
    assert measured_copies(results, replace(tumors[0], fit=replace(fits["core"], ploidy=None))).empty


def test_the_cohorts_files_join_the_tumors_and_keep_namesakes_apart(somatin, two_tumors, clean, tmp_path):
    twin = shutil.copytree(clean, tmp_path / "twin")
    (twin / "p.summary.json").write_text((clean / "p.summary.json").read_text().replace("P2.sorted", "twin"))
    somatin("cohort", two_tumors, clean, twin, "--prefix", tmp_path / "all")
    maf, seg = table(tmp_path / "all.cohort.maf"), table(tmp_path / "all.cohort.seg")
    expected = {name: len(table(two_tumors / f"p.{name}.maf")) for name in ("core", "edge")}
    expected |= dict.fromkeys(("P2.sorted_001", "twin_001"), len(passed(clean)))
    assert maf["Tumor_Sample_Barcode"].value_counts().to_dict() == expected
    assert list(seg) == ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"] and set(seg["ID"]) == set(
        expected
    )
    assert set(seg["chrom"]) <= {*map(str, range(1, 23)), "X", "Y"} and seg["num.mark"].str.isdecimal().all()
    assert np.isfinite(seg["seg.mean"].astype(float)).all()

    (twin / "p.001.maf").write_text("edited by hand\n")
    assert "p.001.maf, line 1: is not as report" in somatin("cohort", twin, "--prefix", tmp_path / "all", expect=1).err
    (twin / "p.001.maf").unlink()
    assert "p.001.maf is not beside its summary" in somatin("cohort", clean, twin, "--prefix", tmp_path / "all").err
    assert not (tmp_path / "all.cohort.maf").exists()


def test_a_low_count_and_an_inherited_snp_are_no_hotspots_and_possible_ones_come_first():
    assert is_hotspot([3, 6, 200, 40_000, np.nan], [0, np.nan, 0.6, 4e-4, 0]).tolist() == [
        False,
        True,
        False,
        True,
        False,
    ]
    answer = made_up(
        gene=["ONCE", "SNP", "POOR", "MAYBE", "HOT", "SURE"],
        filter=["germline", "germline", "low_quality", "ambiguous", "ambiguous", "PASS"],
        hotspot=[2, 30, 900, 1, 20, 3],
        pop_af=[0, 0.008, 0, 0, 0, 0],
    )

    def column(shown, title):
        return next([cell.text for cell in column.cells] for column in shown.columns if column.title == title)

    assert column(held_table(answer), "Gene") == ["HOT", "POOR"]
    assert column(call_table(answer), "Gene") == ["SURE", "HOT", "MAYBE", "POOR", "ONCE", "SNP"]
    assert column(call_table(answer), "Result")[:3] == ["Passed", "Possible", "Possible"]
    assert call_table(answer).filters["hotspot"] == "Hotspots (2)"


def test_the_first_box_names_the_hotspots_and_counts_the_possible():
    answer = made_up(gene="BRAF", effect="missense p.Val600Glu", filter=["PASS", "ambiguous"], hotspot=[900, 2])
    facts = about_mutations(answer, "p.somatic.vcf.gz", None, []).facts
    assert [(fact.label, fact.value, fact.note) for fact in facts] == [
        ("Hotspots", "1", "BRAF p.V600E"),
        ("Protein-changing", "1", ""),
        ("Possible, besides", "1", "FILTER ambiguous; 0 in hotspots"),
    ]


def test_burden_purity_and_both_counts_reach_the_row_the_page_and_multiqc(contaminated, tmp_path):
    results = read_results([contaminated / "p.joint.json"])
    fit = replace(results.joint.samples["<script>"], purity_ci=(0.61, 0.78), burden=Burden(40, (30, 52), 2, 20))
    (tmp_path / "p.callable.bed.gz").write_text(
        "\n".join([*CALLABLE_HEADER, "chr1\t0\t1000\tT", "chr1\t1000\t5000\tN"])
    )
    (tmp_path / "genes.gtf").write_text('1\t.\tCDS\t201\t1400\t.\t+\t0\tgene_id "G"; transcript_id "T";\n')
    results = replace(
        results, joint=replace(results.joint, samples={"T": fit}), callable=tmp_path / "p.callable.bed.gz"
    )
    answer = made_up(
        effect=["missense", "synonymous", "stop gained", "intron", "missense"],
        filter=["PASS", "PASS", "ambiguous", "ambiguous", "germline"],
        p_somatic=[1, 1, 0.2, 0.8, 0.05],
    )
    (row,) = headlines(results, answer, tumors_of(answer, results), [], tmp_path / "genes.gtf")
    assert (row.somatic_calls, row.possible_calls, row.sample_calls, row.protein_changing_calls) == (2, 2, 2, 1)
    # 1.2 of 3 expected mutations change a protein, and 800 of the tumor's 1,000 bases code.
    assert (row.protein_changing_burden, row.protein_changing_per_mb) == pytest.approx((16, 10))
    assert [(fact.value, fact.note) for fact in about_tumor(results.joint, [row]).facts[1:]] == [
        ("20.0 per Mb", "40 mutations; 95% interval 30 to 52"),
        ("10.0 per Mb", "of coding sequence; 16 mutations"),
    ]
    general = sections("p", [row])["general_mqc.json"]
    assert set(general["data"]["p"]) <= set(general["headers"])
    shown = [general["data"]["p"][name] for name in ("purity_interval", "burden_per_mb", "possible_calls")]
    assert shown == ["61% to 78%", 20, 2]


def test_the_page_names_the_genes_without_reads_and_links_to_the_files(somatin, two_tumors, tmp_path):
    rows = [
        "chr1 100 200 target edge few_reads 90 2 0",
        "chr1 300 400 target edge not_unique 60 4 0",
        "chr1 500 600 target edge few_reads 3 40 0",
        "chr2 100 200 target blood few_reads 100 0 0",
        "chr3 149 150 hotspot core few_reads 1 3 500",
        "chr4 100 200 target core few_reads 100 0 0",
    ]
    for name in ("p", "p.shard_1_of_2"):
        lines = [*UNASSESSED_HEADER, *(row.replace(" ", "\t") for row in rows if name == "p")]
        (tmp_path / f"{name}.unassessed.tsv").write_text("\n".join(lines) + "\n")
    (tmp_path / "t.bed").write_text("chr1\t0\t900\t<i>TERT\nchr2\t0\t900\tNORMAL_ONLY\nchr3\t0\t900\tKRAS\n")
    inputs = (two_tumors / "p.joint.json", two_tumors / "p.joint.vcf.gz", two_tumors / "p.copy_number.tsv", tmp_path)
    somatin("report", *inputs, "--intervals", tmp_path / "t.bed", "--prefix", tmp_path / "out" / "a #1")
    page = (tmp_path / "out" / "a #1.report.html").read_text()
    box = page[page.index('id="unassessed"') :].partition("</table>")[0]
    assert [html.unescape(text) for text in re.findall("<td>([^<]*)</td>", box)] == [
        *("KRAS", "chr3:150", "", "core", "too few reads"),
        *("<i>TERT", "", "150 bases in 2", "edge", "too few reads; reads map to several places"),
    ]
    links = re.findall(r'href="\./a%20%231\.([^"]*)"', page)
    assert {"somatic.vcf.gz", "edge.pass.vcf.gz", "core.maf", "pyclone.tsv"} <= set(links)
    assert all((tmp_path / "out" / f"a #1.{suffix}").exists() for suffix in links)
