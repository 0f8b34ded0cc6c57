"""nf-core/sarek's lists, with the names and paths that its options give."""

import re

import pytest

from somatin.errors import InputError
from somatin.formats.sheet import read_sheet

SAMPLES = "patient,status,sample,lane,fastq_1\np,0,n,1,a.fq\np,1,t1,1,b.fq\np,1,t1,2,c.fq\np,1,t2,1,d.fq\n"
OWN = "variant_calling/mutect2/t1_vs_n/t1_vs_n.mutect2.filtered"


def write(folder, name, text=""):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    return folder / name


def variantcalled(folder, *rows):
    return write(folder, "out/csv/variantcalled.csv", "\n".join(["patient,sample,variantcaller,vcf", *rows]))


def calls(sheet):
    return {row.sample: row.calls for row in sheet.samples if row.calls}


@pytest.mark.parametrize("outdir", ["out", "./out/", "../runs/out", "/scratch/gone/out", "s3://bucket/out"])
@pytest.mark.parametrize(
    ("listed", "present"),
    [
        (OWN, OWN),
        (f"{OWN}.norm.sorted", OWN),
        (f"{OWN}.bcftools_filtered", OWN),
        (f"{OWN}.bcftools_filtered.norm.sorted", OWN),
        (f"{OWN}.norm.sorted", f"{OWN}.norm.sorted".replace("/mutect2/", "/normalized/")),
    ],
)
def test_the_callers_own_file_is_found_with_or_without_a_look(tmp_path, outdir, listed, present):
    file = write(tmp_path, f"out/{present}.vcf.gz")
    write(tmp_path, f"out/{OWN}.bcftools_filtered.vcf.gz".replace("/mutect2/", "/filtered/"))
    listing = variantcalled(tmp_path, f"p,t1_vs_n,mutect2,{outdir}/{listed}.vcf.gz")
    assert calls(read_sheet(listing)) == {"t1": (str(file),)}

    unchecked = read_sheet(listing, check_files=False)
    assert str(file) in unchecked.places[calls(unchecked)["t1"][0]].paths


def test_reads_are_found_after_a_relative_outdir(tmp_path):
    cram, crai = (write(tmp_path, f"out/preprocessing/recalibrated/t/t.recal.{end}") for end in ("cram", "cram.crai"))
    text = f"patient,status,sample,cram,crai\np,1,t,{cram.relative_to(tmp_path)},{crai.relative_to(tmp_path)}\n"
    for name in ("out/csv/recalibrated.csv", "out/copy.csv", "copy.csv"):
        (tumor,) = read_sheet(write(tmp_path, name, text)).samples
        assert (tumor.reads, tumor.index) == (str(cram), str(crai))


def test_a_filtered_copy_cannot_stand_in(tmp_path):
    write(tmp_path, f"out/{OWN}.bcftools_filtered.vcf.gz".replace("/mutect2/", "/filtered/"))
    listing = variantcalled(tmp_path, f"p,t1_vs_n,mutect2,out/{OWN}.bcftools_filtered.vcf.gz")
    with pytest.raises(InputError, match=rf"line 2: the vcf file {tmp_path}/out/{OWN}.vcf.gz .*lacks the rejected"):
        read_sheet(listing)


@pytest.mark.parametrize("folder", ["out/csv", "sheets"])
def test_a_relative_path_starts_at_its_list_or_else_at_the_sheet(tmp_path, folder):
    file = write(tmp_path, f"{folder}/calls.vcf")
    listing = variantcalled(tmp_path, "p,t1_vs_n,mutect2,calls.vcf")
    sheet = write(tmp_path, "sheets/samples.csv", SAMPLES)
    assert calls(read_sheet(sheet, variantcalled=listing)) == {"t1": (str(file),)}
    staged = read_sheet(sheet, variantcalled=listing, base="/a", variantcalled_base="/b", check_files=False)
    assert staged.places[calls(staged)["t1"][0]].paths == ("/b/calls.vcf", "/a/calls.vcf")


def test_joint_calls_go_to_each_of_the_patients_tumors(tmp_path):
    listing = variantcalled(tmp_path, "p,p,mutect2,/joint.vcf", "p,t1_vs_n,strelka,/s.vcf", "p,n,strelka,/germline.vcf")
    sheet = read_sheet(write(tmp_path, "samples.csv", SAMPLES), variantcalled=listing, check_files=False)
    assert (calls(sheet), sheet.notices) == ({"t1": ("/joint.vcf", "/s.vcf"), "t2": ("/joint.vcf",)}, ())
    assert calls(read_sheet(listing, check_files=False)) == {"t1": ("/joint.vcf", "/s.vcf")}


def test_joint_calls_alone_name_no_samples(tmp_path):
    with pytest.raises(InputError, match=re.escape("line 2: the calls of 'p' do not name a tumor")):
        read_sheet(variantcalled(tmp_path, "p,p,mutect2,/joint.vcf"), check_files=False)


def test_a_lone_tumors_calls_are_kept_and_what_is_left_out_is_named(tmp_path):
    rows = ("q,t,mutect2,/t.vcf", "r,r,mutect2,/r.vcf", "p,t_vs_n,freebayes,/f.vcf", "p,t_vs_n,manta,/sv.vcf")
    samples = write(tmp_path, "samples.csv", "patient,status,sample,bam\nq,1,t,t.bam\n")
    sheet = read_sheet(samples, variantcalled=variantcalled(tmp_path, *rows), check_files=False)
    assert calls(sheet) == {"t": ("/t.vcf",)}
    named = [(notice.code, re.findall(r"'(\w+)'", notice.message)) for notice in sheet.notices]
    assert named == [("unmatched_calls", ["r"]), ("other_callers", ["freebayes"])]
