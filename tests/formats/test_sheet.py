import json
import re

import pytest

from somatin.errors import InputError
from somatin.formats.sheet import read_controls, read_sheet
from tests.formats.builders import save

HEADER = "patient,sample,status,bam,vcf,sex,purity\n"
LUMOSVAR = """#### Input Files
bamList: bams.txt\t###a file of paths
regionsFile: targets.bed\t###targets
snpVCFpath: pop/chr\t###before the number
\t\t\t###and more about it
snpVCFname: .vcf.gz
NormalBase: metrics\t
outName: out/case7
NormalSample: 1
priorF: [0.1;0.7]
autosomes: 1:22
cnaAlpha: 1E-5
minBQ: 10
"""


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_paths_names_and_words(tmp_path):
    touch(tmp_path, "my data/t.bam", "my data/t.bai", "n.cram", "n.cram.crai", "a.vcf", "b.vcf")
    rows = "p,001,Tumour,my data\\t.bam,a.vcf,female,70%\np,NA,normal,n.cram\n#p,x,1,gone.bam\np,001,1.0,,b.vcf;a.vcf\n"
    sheet = read_sheet(save(tmp_path, HEADER + rows))
    tumor, normal = sheet.samples
    assert (tumor.sample, tumor.is_normal, tumor.sex, tumor.purity, tumor.line) == ("001", False, "XX", 0.7, 2)
    assert (tumor.reads, tumor.index) == (f"{tmp_path}/my data/t.bam", f"{tmp_path}/my data/t.bai")
    assert tumor.calls == (f"{tmp_path}/a.vcf", f"{tmp_path}/b.vcf")
    assert (normal.sample, normal.is_normal, normal.index) == ("NA", True, f"{tmp_path}/n.cram.crai")
    assert not sheet.notices


def test_a_remote_base(tmp_path):
    sheet = read_sheet(
        save(tmp_path, HEADER + "p,t,1,./t.bam,/a.vcf;gs://b/c.vcf"), base="s3://b/d/", check_files=False
    )
    assert (sheet.samples[0].reads, sheet.samples[0].calls) == ("s3://b/d/t.bam", ("/a.vcf", "gs://b/c.vcf"))


def test_composed_and_decomposed_accents_are_one_patient(tmp_path):
    sheet = read_sheet(save(tmp_path, HEADER + "Zo\xeb,t,1,t\nZoe\u0308,n,0,n\n"), check_files=False)
    assert [row.patient for row in sheet.samples] == ["Zo\xeb"] * 2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("p,t,2,t.bam", "line 2: status is '2'"),
        ("p,t,,t.bam", "line 2: status is ''"),
        (",t,1,t.bam", "line 2: patient is ''"),
        ("p,t,1,t.bam,,,70", "line 2: purity is '70'"),
        ("p,t,1,gone.bam", "gone.bam does not exist"),
        ("p,t,1,C:\\data\\t.bam", "is a Windows path"),
        ("p,t,1,t.bam\np,t,0,t.bam", "line 3: 't' is also on line 2, with another status"),
        ("p,t,1,t.bam,,XX\np,n,0,t.bam,,XY", "line 3: patient 'p' is XY here and XX on line 2"),
        ("", "lists no samples"),
    ],
)
def test_bad_sheets(somatin, tmp_path, rows, message):
    touch(tmp_path, "t.bam")
    sheet = save(tmp_path, HEADER + rows)
    for command in (["sheet", sheet], ["run", sheet, "--outdir", tmp_path / "out"]):
        assert message in somatin(*command, expect=1).err


def test_notices(tmp_path):
    sheet = read_sheet(save(tmp_path, "patient,sample,stauts,bam\np,t,1,a\np,n,0,a\n"), check_files=False)
    assert [notice.code for notice in sheet.notices] == ["unknown_column", "no_status", "same_file"]


@pytest.mark.parametrize(
    ("names", "alike"),
    [("P1 p1", True), ("P-01 P1", True), ("007 7", True), ("\uff301 P1", True), ("P1_1 P11", False), ("P1 P10", False)],
)
def test_patients_that_may_be_one_are_named(tmp_path, names, alike):
    first, second = names.split()
    sheet = read_sheet(save(tmp_path, HEADER + f"{first},t,1,t.bam\n{second},n,0,n.bam\n"), check_files=False)
    found = [(notice.code, f"'{first}', '{second}'" in notice.message) for notice in sheet.notices]
    assert found == [("similar_patients", True)] * alike


@pytest.mark.parametrize(
    "text",
    [
        '# blood donors\r\n"my a.bam"\r\n\r\nb.cram,\r\nmy a.bam\r\n',
        "bam\nmy a.bam\nb.cram\n",
        "patient;sample;status;bam;cram\np;n;0;my a.bam;\np;t;1;tumor.bam;\nq;n;normal;;b.cram\n",
    ],
    ids=["list", "column", "sample sheet"],
)
def test_controls(tmp_path, text):
    touch(tmp_path, "my a.bam", "my a.bai", "b.cram", "c.bam")
    controls, _ = read_controls([save(tmp_path, text), tmp_path / "c.bam"])
    expected = [("my a.bam", f"{tmp_path}/my a.bai"), ("b.cram", None), ("c.bam", None)]
    assert [(control.reads.removeprefix(f"{tmp_path}/"), control.index) for control in controls] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.bam\ngone.bam\n", "line 2: the control's file"),
        ("a.bam\na.bam.bai\n", "line 2: 'a.bam.bai' is not a .bam or .cram"),
        ("sample,bam\nn,\n", "line 2: this control has no bam"),
        ("status,bam\n1,a.bam\n", "lists no controls"),
    ],
)
def test_bad_controls(tmp_path, text, message):
    touch(tmp_path, "a.bam")
    with pytest.raises(InputError, match=re.escape(message)):
        read_controls([save(tmp_path, text)])


def test_sareks_own_sheets(public_data):
    for path in (public_data / "samplesheets").iterdir():
        assert len(read_sheet(path).samples) == len(path.read_text().split()) - 1


def test_sareks_variantcalled(tmp_path):
    rows = ["p,t_vs_n,mutect2,m.vcf", "p,t_vs_n,manta,sv.vcf", "p,n,strelka,germline.vcf", "p,t_vs_n,strelka,s.vcf"]
    called = save(tmp_path, "\n".join(["patient,sample,variantcaller,vcf", *rows, "p,t_vs_n2,muse,x.vcf"]), "vc.csv")
    reads = save(tmp_path, "patient,sex,status,sample,cram\np,NA,1,t,t.cram\np,NA,0,n,n.cram\n")
    for sheet in (read_sheet(reads, variantcalled=called, check_files=False), read_sheet(called, check_files=False)):
        expected = [("t", False, (f"{tmp_path}/m.vcf", f"{tmp_path}/s.vcf")), ("n", True, ())]
        assert [(row.sample, row.is_normal, row.calls) for row in sheet.samples] == expected
        assert [notice.code for notice in sheet.notices] == ["unmatched_calls"]


@pytest.fixture
def lumosvar_folder(tmp_path):
    touch(tmp_path, "margin.bam", "core.bam", "targets.bed", "pop/chr1.vcf.gz", "pop/chrX.vcf.gz")
    save(tmp_path, "margin.bam\r\n\r\ncore.bam\r\n", "bams.txt")
    return tmp_path


def test_lumosvar(somatin, lumosvar_folder):
    run = somatin("sheet", save(lumosvar_folder, LUMOSVAR, "config"))
    plan = json.loads(run.out)
    (patient,) = plan["patients"]
    assert (patient["patient"], patient["normal"]) == ("case7", "margin")
    assert [(row["sample"], row["purity"]) for row in patient["samples"]] == [("margin", 0.1), ("core", 0.7)]
    assert plan["options"] == {
        "intervals": f"{lumosvar_folder}/targets.bed",
        "population": [f"{lumosvar_folder}/pop/chr{name}.vcf.gz" for name in "1X"],
        "segment_alpha": 1e-5,
        "min_base_quality": 10,
    }
    assert "ignored: NormalBase, autosomes" in run.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NormalSample: 1", "NormalSample: 3", "line 9: NormalSample has '3'"),
        ("[0.1;0.7]", "[0.1]", "line 10: priorF has 1 values for 2"),
        ("[0.1;0.7]", "[0.1", "not valid YAML"),
        ("pop/chr", "pop/", "no population file"),
        ("bamList", "bams", "has no bamList"),
    ],
)
def test_bad_lumosvar(lumosvar_folder, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_sheet(save(lumosvar_folder, LUMOSVAR.replace(old, new), "config.yaml"))
