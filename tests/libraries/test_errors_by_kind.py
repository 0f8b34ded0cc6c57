import re

import numpy as np

from somatin.genome import Loci
from somatin.model.quality.kinds import ErrorKind, error_kinds
from tests.libraries.builders import Panel
from tests.pileup.builders import random_bases


def test_indels_are_told_apart_by_length_and_by_whether_a_repeat_slipped():
    alleles = {
        ("G", "A", ""): ErrorKind.C_T,
        ("A", "C", "A"): ErrorKind.T_G,
        ("AC", "TT", ""): ErrorKind.SEVERAL_BASES,
        ("GA", "G", "A"): ErrorKind.RUN_SLIP,
        ("G", "GAAA", "A"): ErrorKind.RUN_SLIP,
        ("GCACA", "G", "AC"): ErrorKind.REPEAT_SLIP,
        ("GC", "G", "A"): ErrorKind.ONE_BASE_INDEL,
        ("GCAC", "G", "CA"): ErrorKind.SHORT_INDEL,
        ("TCAGGCCACAACTCGG", "T", "A"): ErrorKind.LONG_INDEL,
        ("T", "TCAGGCCACAACTCGG", "A"): ErrorKind.DUPLICATION,
        ("T", "T" + "CAG" * 6, ""): ErrorKind.LONG_INDEL,
    }
    ref, alt, unit = np.array(list(alleles), dtype=object).T
    loci = Loci(("1",), np.zeros(len(ref), dtype=int), np.arange(len(ref)), ref, alt)
    assert error_kinds(loci, unit).tolist() == list(alleles.values())
    assert error_kinds(loci)[3:6].tolist() == [ErrorKind.ONE_BASE_INDEL, ErrorKind.SHORT_INDEL, ErrorKind.SHORT_INDEL]


def test_slippage_explains_only_the_substitutions_that_a_slip_can_spell(tmp_path):
    bases = random_bases(1200)
    reference = "".join(
        bases[start : start + 299] + "C" + "A" * 17 + "G" + bases[start + 318 : start + 600] for start in (0, 600)
    )
    panel = Panel(tmp_path, 2, reference=reference)
    judged = panel.judge(T=panel.reads(60, (0.3, {308: "G", 917: "A"})))
    in_the_middle, at_the_end = judged.at(judged.quality.slippage[:, 0], (308, 917))
    assert in_the_middle < 0.003 and at_the_end > 0.02


def test_a_context_with_many_errors_gets_its_own_rate_in_that_sample(tmp_path):
    panel = Panel(tmp_path, 12, seed=2)
    prone = [match.start() + 1 for match in re.finditer("(?=GTG)", panel.reference)]
    reads = panel.reads(200)
    for read in reads:
        for pos in prone:
            if read.pos <= pos < read.pos + len(read.bases) and panel.rng.random() < 0.015:
                read.bases = read.bases[: pos - read.pos] + "G" + read.bases[pos - read.pos + 1 :]
    mutation = next(
        pos for pos in range(300, 400) if panel.reference[pos] == "C" and "GT" not in panel.reference[pos - 4 : pos + 4]
    )

    judged = panel.judge(T=reads + panel.reads(10, (0.8, {mutation: "T"})), N=panel.reads(30))

    rates = judged.at(judged.quality.slippage, prone)
    assert len(rates) > 5 and (rates[:, 0] > 0.004).all() and (rates[:, 0] < 0.02).all() and rates[:, 1].max() < 0.002
    assert judged.at(judged.quality.slippage, [mutation]).max() < 0.001
