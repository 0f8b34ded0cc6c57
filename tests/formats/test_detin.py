import json
import pickle

import pandas as pd
import pytest

from somatin.errors import InputError
from somatin.formats.results.detin import read_exac_pickle
from tests.formats.builders import record, save, vcf_text

EXAMPLE = (
    "--mutation_data_path {0}/HCC_10_90.call_stats.pon_removed.txt --cn_data_path {0}/HCC-1143_100_T-sim-final.acs.seg "
    "--tumor_het_data {0}/HCC_10_90.tumor.hets.tsv --normal_het_data {0}/HCC_10_90.normal.hets.tsv "
    "--exac_data_path {1}/exac.pickle_high_af --output_name sim --indel_data_path {0}/MuTect2.call_stats.txt "
    "--indel_data_type MuTect2 --output_dir {1}/"
)


def test_detins_own_example(somatin, public_data, tmp_path):
    save(tmp_path, pickle.dumps({}, 2), "exac.pickle_high_af")
    somatin("detin", *(word.format(public_data / "hcc1143-mixture", tmp_path) for word in EXAMPLE.split()))
    tin = float((tmp_path / "sim.TiN_estimate.txt").read_text())
    low, high = map(float, (tmp_path / "sim.TiN_estimate_CI.txt").read_text().split(" - "))
    assert 0.09 <= low <= tin <= high <= 0.15
    tables = (pd.read_csv(tmp_path / f"sim.deTiN_{name}.txt", sep="\t") for name in ("SSNVs", "indels", "aSCNAs"))
    snvs, indels, segments = tables
    added = snvs[(snvs["judgement"] == "KEEP") & snvs["failure_reasons"].notna()]
    assert 150 < len(added) == int((tmp_path / "sim.number_of_SSNVs_added.txt").read_text()) < 230
    assert (added["p_somatic_given_TiN"] > 0.5).all() and added["p_outlier"].notna().all()
    assert (indels["filter"] == "PASS").tolist() == (indels["judgement"] == "KEEP").tolist()
    assert segments["TiN_MAP"].median() == pytest.approx(100 * tin, abs=3)


def test_options_and_exac_reach_the_model(somatin, tmp_path):
    rows = [record(pos, "normal_artifact", cells=("60,40", f"96,{3 + pos % 3}")) for pos in range(1000, 99_000, 1000)]
    calls = save(tmp_path, vcf_text(*rows))
    exac = save(tmp_path, pickle.dumps({"1_2000": {"AF": "0.2"}}, 0), "exac")
    options = ["--TiN_prior", "0.2", "--use_outlier_removal", "False", "--indel_data_path", "None"]
    somatin("detin", "--mutation_data_path", calls, "--exac_data_path", exac, *options, "--output_name", tmp_path / "p")
    parameters = json.loads((tmp_path / "p.tin.json").read_text())["parameters"]
    assert (parameters["contamination_prior"], parameters["outlier_p"]) == (0.2, 0)
    snvs = pd.read_csv(tmp_path / "p.deTiN_SSNVs.txt", sep="\t")
    assert snvs["position"][snvs["judgement"] == "REJECT"].tolist() == [2000]


def test_thin_input_is_nan_and_not_zero(somatin, tmp_path):
    calls, exac = save(tmp_path, vcf_text()), save(tmp_path, "", "exac")
    somatin(
        "detin", "--mutation_data_path", calls, "--exac_data_path", exac, "--output_name", "p", "--output_dir", tmp_path
    )
    assert (tmp_path / "p.TiN_estimate.txt").read_text() == "nan\n"
    assert len(list(tmp_path.glob("p.*.txt"))) == 6


def test_a_python_2_pickle(tmp_path):
    assert read_exac_pickle(save(tmp_path, b"\x80\x02}q\x00U\x05X_123q\x01}q\x02s.")).positions == {("X", 123)}


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_runs_no_code(tmp_path, protocol):
    class Touch:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    with pytest.raises(InputError, match="not plain data"):
        read_exac_pickle(save(tmp_path, pickle.dumps({"1_5": Touch()}, protocol)))
    assert not (tmp_path / "ran").exists()
