import random

import numpy as np
import pytest

from somatin.data import Depth
from somatin.formats.counts.depth import read_depth
from somatin.formats.counts.panel import read_panel
from somatin.formats.counts.sites import read_sites
from somatin.genome import Spans
from somatin.model.quality import assess_quality
from somatin.pileup import pileup
from somatin.pileup.control_model import mean_control_depth
from somatin.pileup.controls import build_panel
from tests.pileup.builders import other_base, random_bases, read_of, write_bam, write_fasta, write_variants

CONTIGS = {name: random_bases(3000, seed) for seed, name in enumerate(("chr1", "chrX", "chrY"))}
STARTS = range(0, 2400, 300)
ARTIFACT, SNP, PARALOG, CLEAN, BADLY_MAPPED = 50, 350, 650, 950, 1250  # on chr1, from 0


def write_sample(path, depth, sex, fractions, rng):
    copies = {"chr1": 2, "chrX": sex.count("X"), "chrY": sex.count("Y")}
    reads = []
    for name, bases in CONTIGS.items():
        for start in STARTS:
            for number in range(depth * copies[name] // 2):
                at = start + 50
                changes = (
                    {at: other_base(bases[at])} if name == "chr1" and rng.random() < fractions.get(at, 0) else None
                )
                mapq = 0 if (name, at) == ("chr1", BADLY_MAPPED) and number % 2 else 60
                reads.append(read_of(bases, start, changes=changes, contig=name, mapq=mapq))
    return write_bam(path, CONTIGS, reads)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("panel"), random.Random(0)
    (folder / "t.bed").write_text("".join(f"{name}\t{start}\t{start + 100}\n" for name in CONTIGS for start in STARTS))
    people = [(100, "XX", 0), (60, "XY", 0.5), (80, "XX", 1), (80, "XY", 0), (80, "XX", 0.5), (80, "XX", 0)]
    controls = [
        write_sample(folder / f"c{number}.bam", depth, sex, {ARTIFACT: 0.04, SNP: snp, PARALOG: 0.25}, rng)
        for number, (depth, sex, snp) in enumerate(people)
    ]
    write_sample(folder / "tumor.bam", 80, "XY", dict.fromkeys((ARTIFACT, SNP, PARALOG, CLEAN, BADLY_MAPPED), 0.3), rng)
    build_panel(
        controls, fasta=write_fasta(folder / "ref.fa", CONTIGS), intervals=folder / "t.bed", prefix=folder / "p"
    )
    return folder


def pileup_command(study, prefix, panel=None):
    return (
        "pileup",
        study / "tumor.bam",
        "--fasta",
        study / "ref.fa",
        "--panel",
        panel or study / "p.panel.npz",
        "--prefix",
        prefix,
    )


def test_pileup_gains_the_controls_depth_and_quality(somatin, study, tmp_path):
    assert list(read_panel(study / "p.panel.npz").controls.values()) == ["XX", "XY", "XX", "XY", "XX", "XX"]
    somatin(*pileup_command(study, tmp_path / "t"), "--intervals", study / "t.bed")
    depth, sites = read_depth(tmp_path / "t.depth.tsv.gz"), read_sites(tmp_path / "t.sites.vcf.gz")
    assert np.delete(depth.control, BADLY_MAPPED // 300) == pytest.approx(80)
    quality = dict(zip(sites.loci.pos - 1, sites.control.position_quality, strict=True))
    assert max(quality[ARTIFACT], quality[PARALOG], quality[BADLY_MAPPED]) < 10
    assert min(quality[SNP], quality[CLEAN]) > 30
    assert sites.control.passing_share.tolist() == [1, 1, 1, 1, 0.5]
    assert sites.control.target_quality == pytest.approx([40, 40, 40, 40, 6], abs=0.3)


def trust_by_position(study, prefix, **options):
    result = pileup([study / "tumor.bam"], fasta=study / "ref.fa", intervals=study / "t.bed", prefix=prefix, **options)
    sites = read_sites(result.sites)
    return dict(zip(sites.loci.pos - 1, assess_quality(sites).trust, strict=True))


def variants_at(path, positions, info="."):
    rows = [("chr1", at + 1, CONTIGS["chr1"][at], other_base(CONTIGS["chr1"][at]), info) for at in positions]
    return write_variants(path, rows)


@pytest.mark.parametrize("fractions", [[0.25] * 5, [0.12, 0.45, 0, 0.3, 0.7, 0.2, 0, 0.15]])
def test_a_hotspot_that_tumors_share_survives_but_a_faint_one_in_every_control_does_not(study, tmp_path, fractions):
    rng = random.Random(1)
    tumors = [
        write_sample(tmp_path / f"t{number}.bam", 150, "XX", {ARTIFACT: 0.03, PARALOG: fraction, SNP: 0.25}, rng)
        for number, fraction in enumerate(fractions)
    ]
    panel = build_panel(tumors, fasta=study / "ref.fa", intervals=study / "t.bed", prefix=tmp_path / "p").panel
    hotspots = variants_at(tmp_path / "hot.vcf", [ARTIFACT, PARALOG], "CNT=500")
    trust = trust_by_position(study, tmp_path / "t", panel=panel, hotspots=hotspots)
    assert trust[PARALOG] > 0.95
    assert max(trust[ARTIFACT], trust[SNP]) < 0.2


def test_a_list_of_sites_serves_as_a_panel_but_spares_hotspots_and_common_snps(somatin, study, tmp_path):
    trust = trust_by_position(
        study,
        tmp_path / "t",
        panel=variants_at(tmp_path / "pon.vcf", [ARTIFACT, SNP, PARALOG], "BETA=1.2,30;FRACTION=0.04"),
        hotspots=variants_at(tmp_path / "hot.vcf", [PARALOG], "CNT=500"),
        population=[variants_at(tmp_path / "population.vcf", [SNP], "AF=0.3")],
    )
    assert trust[ARTIFACT] < 0.2 and min(trust[SNP], trust[PARALOG], trust[CLEAN]) > 0.95
    elsewhere = write_variants(tmp_path / "mouse.vcf", [("chr19", 5, "A", "C")])
    assert "no site on a contig" in somatin(*pileup_command(study, tmp_path / "u", elsewhere), expect=1).err


def test_the_command_gives_the_same_file_each_time(somatin, study, tmp_path):
    options = ("--fasta", study / "ref.fa", "--intervals", study / "t.bed", "--threads", 2, "--prefix", tmp_path / "p")
    assert "c1 (XY)" in somatin("panel", *sorted(study.glob("c?.bam")), *options).err
    assert (tmp_path / "p.panel.npz").read_bytes() == (study / "p.panel.npz").read_bytes()


def test_a_panel_of_other_targets_or_a_damaged_one_is_refused(somatin, study, tmp_path):
    assert "other targets" in somatin(*pileup_command(study, tmp_path / "t"), expect=1).err
    (tmp_path / "cut.npz").write_bytes((study / "p.panel.npz").read_bytes()[:-200])
    assert "damaged" in somatin(*pileup_command(study, tmp_path / "t", tmp_path / "cut.npz"), expect=1).err


def test_a_mans_pseudoautosomal_tips_are_not_doubled_and_unknown_sex_is_left_out():
    start = np.array([0, 1_000_000, 50_000_000, 5_000_000])
    spans = Spans(("1", "X", "Y"), np.array([0, 1, 1, 2]), start, start + 100)
    depth = Depth(spans, ("man", "unknown"), np.array([[100.0, 100], [100, 100], [50, 75], [50, 0]]))
    assert mean_control_depth(depth, ["XY", None], {"X": 156_040_895}).tolist() == [100, 100, 100, 100]
    assert mean_control_depth(depth, ["XX", None], {"X": 156_040_895}).tolist() == [100, 100, 50, 0]
