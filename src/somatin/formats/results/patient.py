"""One patient's outputs of pileup, segment, estimate-tin and joint-call, recognised by the ends of their names."""

import errno
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from somatin.errors import InputError
from somatin.formats.counts.territory import CALLABLE, UNASSESSED
from somatin.formats.results.summaries import read_joint_summary, read_tin_summary
from somatin.formats.results.tables import SCHEMAS, read_result_table
from somatin.formats.vcf import open_vcf
from somatin.results import JointSummary, TinSummary

OUTCOMES = ("rescued", "kept", "in_reads", "normal_own", "rejected")

_TIN, _JOINT, _RESCUED, _JOINT_VCF = "tin.json", "joint.json", "rescued.vcf.gz", "joint.vcf.gz"
_CANDIDATES = "tin_candidates.tsv.gz"
_OF_PAIR = (_TIN, "tin_segments.tsv", _CANDIDATES, "tin_hets.tsv.gz")
_KINDS = (_TIN, _JOINT, _RESCUED, _JOINT_VCF, *SCHEMAS, CALLABLE, UNASSESSED)


@dataclass(frozen=True)
class PairResults:
    """What estimate-tin wrote under one prefix. A table that was not given has its columns and no rows."""

    name: str
    summary: TinSummary | None
    segments: pd.DataFrame
    judged: pd.DataFrame  # a row for each candidate and source
    hets: pd.DataFrame
    rescued_vcfs: tuple[Path, ...]
    has_table: bool  # of candidates

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """Each variant once, with its best outcome. One that only the reads show was kept by no caller."""
        table = self.judged.copy()
        table.loc[(table["source"] == "sites") & (table["outcome"] == "kept"), "outcome"] = "in_reads"
        rank = table["outcome"].map({outcome: rank for rank, outcome in enumerate(OUTCOMES)})
        best_first = table.loc[rank.sort_values(kind="stable").index]
        return best_first.drop_duplicates(["chrom", "pos", "ref", "alt"]).sort_index()


@dataclass(frozen=True)
class Results:
    files: tuple[Path, ...]
    pairs: tuple[PairResults, ...]
    joint: JointSummary | None
    segments: pd.DataFrame
    ratios: pd.DataFrame
    copy_number: pd.DataFrame
    clones: pd.DataFrame
    somatic: pd.DataFrame
    hets: pd.DataFrame
    joint_vcf: Path | None
    callable: Path | None = None
    unassessed: Path | None = None

    def has(self, kind: str) -> bool:
        return any(_kind(path) == kind for path in self.files)

    def is_normal(self, sample: str) -> bool:
        return bool(self.joint and sample in self.joint.samples and self.joint.samples[sample].is_normal)

    @property
    def tin_summaries(self) -> list[TinSummary]:
        return [pair.summary for pair in self.pairs if pair.summary]

    @cached_property
    def samples(self) -> list[str]:
        """The samples of segment and joint-call, with the normal last."""
        fits = self.joint.samples if self.joint else {}
        tables = (self.segments, self.ratios, self.clones, self.somatic, self.hets)
        in_vcf = open_vcf(self.joint_vcf).samples if self.joint_vcf else ()
        names = dict.fromkeys([*fits, *in_vcf, *(name for table in tables for name in table["sample"].unique())])
        return sorted(names, key=self.is_normal)


def _visible(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if not path.name.startswith(".")]


def find_files(inputs: Sequence[Path], wanted: Callable[[Path], object]) -> list[Path]:
    """The wanted files among `inputs`, each once, by name. A folder that holds none stands for the folders in it."""
    found: list[Path] = []
    for path in map(Path, inputs):
        if not path.exists():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
        entries = _visible(path) if path.is_dir() else [path]
        if not any(map(wanted, entries)):
            folders = [entry for entry in entries if entry.is_dir() and os.access(entry, os.R_OK)]
            entries = [entry for folder in folders for entry in _visible(folder)]
        found += filter(wanted, entries)
    return sorted({path.resolve(): path for path in found}.values(), key=lambda path: (path.name, path))


def _kind(path: Path) -> str | None:
    return next((kind for kind in _KINDS if path.name.endswith(f".{kind}")), None)


def _prefix(path: Path) -> str:
    return path.name.removesuffix(f".{_kind(path)}")


def _only(files: Sequence[Path], kind: str) -> Path | None:
    found = [path for path in files if _kind(path) == kind]
    if len(found) > 1:
        raise InputError(f"is a second .{kind} file, after {found[0]}. Give one patient's files from one run", found[1])
    return found[0] if found else None


def _of_whole_pileup(files: Sequence[Path], kind: str) -> Path | None:
    """A folder may hold shards too, so among several the one counts that has the prefix of a later stage's file."""
    found = [path for path in files if _kind(path) == kind]
    later = {_prefix(path) for path in files if _kind(path) not in (CALLABLE, UNASSESSED)}
    return _only([path for path in found if len(found) == 1 or _prefix(path) in later], kind)


def _table(files: Sequence[Path], kind: str) -> pd.DataFrame:
    return read_result_table(_only(files, kind), kind)


def _read_pairs(files: Sequence[Path]) -> tuple[PairResults, ...]:
    groups: dict[tuple[str, Path], list[Path]] = {}
    for path in files:
        if _kind(path) in _OF_PAIR:
            groups.setdefault((_prefix(path), path.parent.absolute()), []).append(path)
    for path in files:
        if _kind(path) == _RESCUED:
            # In P.<name>.rescued.vcf.gz both parts may hold dots, so the longest prefix that fits is the pair's.
            fitting = [key for key in groups if path.name.startswith(f"{key[0]}.")]
            folder = path.parent.absolute()
            owner = max(fitting, key=lambda key: (len(key[0]), key[1] == folder), default=(_prefix(path), folder))
            groups.setdefault(owner, []).append(path)
    return tuple(
        PairResults(
            name=name,
            summary=read_tin_summary(summary) if (summary := _only(group, _TIN)) else None,
            segments=_table(group, "tin_segments.tsv"),
            judged=_table(group, _CANDIDATES),
            hets=_table(group, "tin_hets.tsv.gz"),
            rescued_vcfs=tuple(path for path in group if _kind(path) == _RESCUED),
            has_table=_only(group, _CANDIDATES) is not None,
        )
        for (name, _), group in sorted(groups.items())
    )


def read_results(inputs: Sequence[Path]) -> Results:
    """Read whichever results are among the files and folders of `inputs`. Other files are passed over."""
    files = find_files(inputs, _kind)
    if all(_kind(path) in (CALLABLE, UNASSESSED) for path in files):
        remedy = "Give the outputs of estimate-tin, joint-call or segment under the names that they wrote (P.tin.json)"
        raise InputError(f"no results to report on. {remedy}", inputs[0] if inputs else None)
    return Results(
        files=tuple(files),
        joint=read_joint_summary(joint) if (joint := _only(files, _JOINT)) else None,
        pairs=_read_pairs(files),
        segments=_table(files, "segments.tsv"),
        ratios=_table(files, "ratios.tsv.gz"),
        copy_number=_table(files, "copy_number.tsv"),
        clones=_table(files, "clones.tsv"),
        somatic=_table(files, "somatic.tsv"),
        hets=_table(files, "joint_hets.tsv.gz"),
        joint_vcf=_only(files, _JOINT_VCF),
        callable=_of_whole_pileup(files, CALLABLE),
        unassessed=_of_whole_pileup(files, UNASSESSED),
    )
