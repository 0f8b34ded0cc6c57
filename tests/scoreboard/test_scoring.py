"""The scoreboard's figures, from output files that are written here by hand."""

import gzip
import json

import numpy as np
import pandas as pd
import pysam
import pytest

from benchmarks.scoreboard import estimates
from benchmarks.scoreboard.alignments import left_aligned
from benchmarks.scoreboard.baselines import plain_rule
from benchmarks.scoreboard.calls import Mutation, Peer, best_f1, match, score_calls
from benchmarks.scoreboard.mixtures import mixed
from benchmarks.scoreboard.outputs import Outputs, Record, RefusedError, Vcf, somatin


def record(pos, label="PASS", info=".", change="A>G", reads=("70,30",)):
    return Record("1", pos, *change.split(">"), label, info, "\t".join(["AD", *reads]))


def written(folder, answer=(), candidates=(), **summaries):
    for suffix, records in (("somatic", answer), ("joint", candidates)):
        with gzip.open(folder / f"P.{suffix}.vcf.gz", "wt") as out:
            out.write("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tT\n")
            for each in records:
                cells = (
                    each.chrom,
                    each.pos,
                    ".",
                    each.ref,
                    each.alt,
                    ".",
                    each.filter,
                    each.info_text,
                    each.sample_text,
                )
                print(*cells, sep="\t", file=out)
    for name, content in summaries.items():
        (folder / f"P.{name}.json").write_text(json.dumps(content))
    return Outputs(folder / "P")


def at(*positions):
    return [Mutation("1", pos) for pos in positions]


def by_name(figures):
    return {figure.name: figure for figure in figures}


def test_each_mutation_is_found_denied_or_missed_and_other_calls_are_false(tmp_path):
    answer = [record(1, info="P_SOMATIC=0.9"), record(4, "ambiguous", "P_SOMATIC=0.5"), record(9, info="P_SOMATIC=0.7")]
    candidates = [record(2, "germline"), record(3, "artifact"), record(5, "low_quality"), record(8, "germline")]
    peer = Peer("other", [record(1), record(2), record(7), record(8), record(9)])
    score = score_calls(written(tmp_path, answer, candidates), at(1, 2, 3, 4, 5, 6), peer)
    assert {figure.name: (figure.value, figure.truth, figure.peer) for figure in score.figures} == {
        "found": (1, 6, 2),
        "denied": (2, 0, None),
        "false": (1, 0, 3),
        "expected false": (pytest.approx(0.4), 1, None),
        "F1": (2 / 8, 1, 4 / 11),
    }
    assert [(each.pos, each.outcome, each.label) for each in score.verdicts] == [
        (1, "found", "PASS"),
        (2, "denied", "germline"),
        (3, "denied", "artifact"),
        (4, "missed", "ambiguous"),
        (5, "missed", "low_quality"),
        (6, "missed", "unlisted"),
        (9, "false", "PASS"),
    ]


def test_only_the_answer_makes_a_call(tmp_path):
    score = score_calls(written(tmp_path, [record(1, "germline")], [record(1), record(2)]), at(1, 2))
    assert by_name(score.figures)["found"].value == 0
    assert [each.outcome for each in score.verdicts] == ["denied", "missed"]


def test_no_call_is_false_where_the_truth_is_incomplete(tmp_path):
    score = score_calls(written(tmp_path, [record(1), record(2)]), at(1), complete=False)
    assert {figure.name: figure.value for figure in score.figures} == {"found": 1, "denied": 0, "other calls": 1}


@pytest.mark.parametrize(
    ("mutation", "call", "same"),
    [
        (Mutation("1", 5, alt="G"), record(5), True),
        (Mutation("1", 5, alt="T"), record(5), False),
        (Mutation("2", 5), record(5), False),
        (Mutation("1", 7, alt="C"), record(5, change="AAA>GAC"), True),
        (Mutation("1", 6), record(5, change="AAA>GAC"), False),
        (Mutation("1", 8, gain=2, reach=3), record(5, change="A>ACT"), True),
        (Mutation("1", 9, gain=2, reach=3), record(5, change="A>ACT"), False),
        (Mutation("1", 5, gain=3, reach=3), record(5, change="A>ACT"), False),
    ],
)
def test_a_call_must_be_the_same_variant(mutation, call, same):
    assert bool(match([mutation], [call])) == same


def test_a_second_allele_at_a_mutations_place_is_false(tmp_path):
    score = score_calls(written(tmp_path, [record(1), record(1, change="A>T")]), at(1))
    assert [each.outcome for each in score.verdicts] == ["found", "false"]


def test_the_best_f1_cannot_part_sites_of_equal_probability():
    probabilities = {1: 0.9, 2: 0.5, 3: 0.5, 4: 0.5, 5: 0.5, 6: 0.1}
    candidates = [record(pos, info=f"P_SOMATIC={p}") for pos, p in probabilities.items()]
    assert best_f1(at(1, 2), candidates) == 2 / 3
    assert best_f1(at(1, 2, 3, 4), candidates) == 8 / 9


def test_the_plain_rule_asks_the_population_and_the_normal():
    sites = [
        record(1, reads=("70,30", "57,3")),
        record(2, info="POP_AF=0.001", reads=("70,30", "60,0")),
        record(3, reads=("98,2", "60,0")),
        record(4, reads=("50,50", "5,1")),
        record(5, reads=("90,10", "90,10")),
    ]
    assert [call.pos for call in plain_rule(Vcf(["T", "N"], sites), "N").calls] == [1]
    assert [call.pos for call in plain_rule(Vcf(["T", "N"], sites)).calls] == [1, 4, 5]


def test_a_lone_samples_figures_count_mutations_on_a_tenth_of_the_reads(tmp_path):
    sites = [record(1), record(2), record(3), record(4, reads=("95,5",)), record(5)]
    answer = [record(1), record(2, "ambiguous"), record(4)]
    outputs = written(tmp_path, answer, sites, joint={"samples": {"T": {"burden": {"mutations": 2.5}}}})
    figures = by_name(estimates.lone_sample(outputs, at(1, 2, 3, 4), Vcf(["T"], sites)))
    assert (figures["burden"].value, figures["burden"].truth, figures["burden"].peer) == (2.5, 3, 4)
    assert (figures["passed or possible"].value, figures["passed or possible"].truth) == (2, 3)


def test_a_warning_is_untrue_unless_the_row_allows_it(tmp_path):
    codes = ("foreign_dna", "no_tumor", "rival_fit", "damaged_dna")
    outputs = written(tmp_path, summary={"warnings": [{"code": code, "message": ""} for code in codes]})
    untrue, missing = estimates.warnings(outputs, true=["no_tumor"], required=["damaged_dna", "high_tin"])
    assert (untrue.value, untrue.note, missing.value, missing.note) == (1, "foreign_dna", 1, "high_tin")
    assert estimates.warnings(outputs, doubts=())[0].value == 4


def test_no_purity_is_right_only_where_there_is_no_tumor(tmp_path):
    outputs = written(tmp_path, joint={"samples": {"T": {"purity": None}, "N": {"purity": None}}})
    assert [figure.loss for figure in estimates.purities(outputs, {"T": 0.6, "N": 0})] == [np.inf, 0]


def test_copy_number_is_scored_by_the_bases_that_have_both_copies_right(tmp_path):
    columns = ["chrom", "start", "end", "total_cn", "minor_cn"]
    ours = pd.DataFrame([("1", 1, 50, 2, 1), ("1", 51, 80, 3, 1), ("1", 81, 100, 3, 0)], columns=columns)
    ours.to_csv(tmp_path / "P.copy_number.tsv", sep="\t", index=False)
    truth = pd.DataFrame([("1", 1, 40, 2, 1), ("1", 41, 100, 3, 1)], columns=columns)
    figure = estimates.copy_number(Outputs(tmp_path / "P"), truth)
    assert (figure.value, figure.peer) == (0.7, 0.4)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((6, "AA", "A"), (3, "C", -1)),
        ((7, "A", "AA"), (3, "CA", 1)),
        ((3, "CAA", "CGA"), (4, "G", 0)),
        ((1, "GT", "CA"), (1, "C", 0)),
    ],
)
def test_an_allele_is_trimmed_and_moved_left(tmp_path, given, expected):
    (tmp_path / "ref.fa").write_text(">1\nGTCAAAATG\n")
    with pysam.FastaFile(str(tmp_path / "ref.fa")) as reference:
        mutation = left_aligned(reference, "1", *given)
    assert (mutation.pos, mutation.alt, mutation.gain) == expected


def test_mixing_gives_the_normal_that_share_of_the_tumors_vaf_and_keeps_its_depth():
    counts = pd.DataFrame({"t_ref_count": [120] * 2000, "t_alt_count": 80, "n_ref_count": 100, "n_alt_count": 0})
    means = mixed(counts, 0.2, 0.5, np.random.default_rng(0)).mean()
    assert list(means) == pytest.approx([108, 72, 92, 8], rel=0.02)


def test_a_command_that_fails_stops_the_row(tmp_path):
    with pytest.raises(RefusedError, match="exit code 1"):
        somatin("joint-call", "--sites", tmp_path / "absent.vcf", "--prefix", tmp_path / "P")
