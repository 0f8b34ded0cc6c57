"""No call is not the same as no mutation."""

import gzip
import random

import numpy as np
import pytest

from somatin.errors import InputError
from somatin.formats.counts.sites import read_sites
from somatin.formats.counts.territory import read_callable, read_unassessed
from somatin.pileup import gather, pileup
from somatin.pileup.options import Limits
from tests.pileup.builders import (
    other_base,
    random_bases,
    read_of,
    unruly_reads,
    unruly_reference,
    write_bam,
    write_fasta,
    write_variants,
)
from tests.pileup.slow import SlowSample

CONTIGS = {"chr1": random_bases(70_000), "chr2": random_bases(2000, 1)}
GOOD, HALF, COPIED, EMPTY, OFF_TARGET = 20_000, 21_000, 22_000, 60_000, 100


@pytest.fixture
def inputs(tmp_path):
    bases = CONTIGS["chr1"]
    tumor = [read_of(bases, GOOD), read_of(bases, HALF, 40), read_of(bases, COPIED, mapq=0)] * 25
    normal = [read_of(bases, GOOD), read_of(bases, HALF)] * 10 + [read_of(bases, COPIED, mapq=0)] * 9
    bams = [write_bam(tmp_path / f"{name}.bam", CONTIGS, reads) for name, reads in (("t", tumor), ("n", normal))]
    places = [("chr1", pos + 50, 90) for pos in (OFF_TARGET, GOOD, COPIED, EMPTY)] + [
        ("chr1", EMPTY + 60, 2),
        ("chr2", 9, 7),
    ]
    rows = [(c, pos + 1, CONTIGS[c][pos], other_base(CONTIGS[c][pos]), f"CNT={count}") for c, pos, count in places]
    (tmp_path / "t.bed").write_text("".join(f"chr1\t{pos}\t{pos + 100}\n" for pos in (GOOD, HALF, COPIED, EMPTY)))
    fasta, hotspots = write_fasta(tmp_path / "ref.fa", CONTIGS), write_variants(tmp_path / "hot.vcf", rows)
    return {"reads": bams, "fasta": fasta, "hotspots": hotspots, "names": ["T, 1", "N"]}


def rows_of(path):
    table = read_unassessed(path)
    return list(zip(table.spans.start, table.kind, table.sample, table.reason, table.bases, strict=True))


def test_targets_and_hotspots_that_could_not_be_assessed_are_listed_with_the_reason(inputs, tmp_path):
    result = pileup(**inputs, intervals=tmp_path / "t.bed", prefix=tmp_path / "p")
    assert rows_of(result.unassessed) == [
        (HALF, "target", "T, 1", "few_reads", 60),
        (COPIED, "target", "T, 1", "not_unique", 100),
        (COPIED, "target", "N", "few_reads", 100),
        (COPIED + 50, "hotspot", "T, 1", "not_unique", 1),
        (COPIED + 50, "hotspot", "N", "few_reads", 1),
        (EMPTY, "target", "T, 1", "few_reads", 100),
        (EMPTY, "target", "N", "few_reads", 100),
        (EMPTY + 50, "hotspot", "T, 1", "few_reads", 1),
        (EMPTY + 50, "hotspot", "N", "few_reads", 1),
    ]
    assert gzip.decompress(result.callable.read_bytes()).decode().splitlines()[2:] == [
        "chr1\t20000\t20100\tT%2C%201,N",
        "chr1\t21000\t21040\tT%2C%201,N",
        "chr1\t21040\t21100\tN",
    ]
    assert read_callable(result.callable, "T, 1").end.tolist() == [GOOD + 100, HALF + 40]
    tumor, normal = read_sites(result.sites).sequenced.values()
    assert (tumor.megabases(), tumor.megabases(20), normal.megabases(), normal.megabases(15)) == (14e-5, 14e-5, 2e-4, 0)


def test_without_targets_a_hotspot_is_listed_however_far_it_lies_from_any_read(inputs, tmp_path):
    rows = rows_of(pileup(**inputs, prefix=tmp_path / "p").unassessed)
    assert [row[0] for row in rows[::2]] == [OFF_TARGET + 50, COPIED + 50, EMPTY + 50, 9]


def test_the_callable_bases_equal_the_slow_versions(tmp_path):
    rng = random.Random(4)
    contigs = {"chr1": unruly_reference(900, rng)}
    fasta = write_fasta(tmp_path / "ref.fa", contigs)
    bam = write_bam(tmp_path / "a.bam", contigs, unruly_reads(contigs["chr1"], [(0, 850)], 230, rng))
    spans = read_callable(pileup([bam], fasta=fasta, prefix=tmp_path / "p").callable, "a")
    slow = SlowSample(bam, fasta, "chr1", Limits())
    expected = [pos for pos, base in enumerate(slow.reference) if base != "N" and slow.coverage(pos) >= 10]
    assert len(spans) > 3 and np.concatenate([*map(np.arange, spans.start, spans.end)]).tolist() == expected


def test_gather_takes_the_territory_of_every_shard_or_of_none(inputs, somatin, tmp_path):
    shards = [pileup(**inputs, shard=(number, 2), prefix=tmp_path / f"s{number}") for number in (1, 2)]
    files = {"sites": [shard.sites for shard in shards], "depth": [shard.depth for shard in shards]}
    whole = gather(**files, prefix=tmp_path / "whole").unassessed.read_text()
    moved = shards[0].unassessed.rename(tmp_path / "moved.tsv")
    assert gather(**files, prefix=tmp_path / "old").unassessed is None

    command = ["gather", "--sites", *files["sites"], "--depth", *files["depth"], "--prefix", tmp_path / "given"]
    assert "each shard's once" in somatin(*command, "--unassessed", moved, moved, expect=2).err
    assert not list(tmp_path.glob("given*"))
    somatin(*command, "--unassessed", shards[1].unassessed, moved)
    assert (tmp_path / "given.unassessed.tsv").read_text() == whole

    moved.write_text(whole.replace("\t1\t", "\tone\t"))
    with pytest.raises(InputError, match=r"moved.tsv.*3.*not as pileup wrote it"):
        read_unassessed(moved)
