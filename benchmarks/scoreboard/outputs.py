"""Runs somatin's command line and reads the files that it writes. Nothing else of somatin is used."""

import gzip
import json
import shlex
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from somatin.cli import main


def somatin(*arguments: object) -> None:
    """Run a command in this process, which saves the start-up."""
    words = [str(argument) for argument in arguments]
    print(f"$ somatin {shlex.join(words)}", file=sys.stderr)
    try:
        code: object = main(words)
    except SystemExit as stop:
        code = stop.code
    if code:
        raise RuntimeError(f"somatin {words[0]} ended with exit code {code}")


@dataclass(frozen=True)
class Record:
    """A line of a VCF."""

    chrom: str
    pos: int
    ref: str
    alt: str
    filter: str
    info_text: str = "."
    sample_text: str = ""  # FORMAT and the samples' columns

    @property
    def key(self) -> tuple[str, int, str, str]:
        return self.chrom, self.pos, self.ref, self.alt

    @property
    def passed(self) -> bool:
        return self.filter == "PASS"

    @cached_property
    def info(self) -> dict[str, str]:
        return dict(entry.partition("=")[::2] for entry in self.info_text.split(";"))

    def number(self, key: str) -> float:
        """An INFO field, or 0 where it is absent."""
        text = self.info.get(key, ".")
        return 0.0 if text == "." else float(text)

    @cached_property
    def reads(self) -> list[tuple[int, int]]:
        """Each sample's reads with the alternative allele, and with either."""
        keys, *samples = (column.split(":") for column in self.sample_text.split("\t"))
        depths = [dict(zip(keys, sample, strict=False)).get("AD", ".") for sample in samples]
        counts = [[0, 0] if "." in text else [int(count) for count in text.split(",")] for text in depths]
        return [(each[1], each[0] + each[1]) for each in counts]

    def vaf(self, sample: int) -> float:
        alt, depth = self.reads[sample]
        return alt / max(depth, 1)


@dataclass(frozen=True)
class Vcf:
    samples: list[str]
    records: list[Record]


def read_vcf(path: Path) -> Vcf:
    samples, records = [], []
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        for line in lines:
            cells = line.rstrip("\n").split("\t", 8)
            if cells[0] == "#CHROM":
                samples = line.rstrip("\n").split("\t")[9:]
            elif not line.startswith("#"):
                records.append(Record(cells[0], int(cells[1]), cells[3], cells[4], *cells[6:]))
    return Vcf(samples, records)


class Outputs:
    """One patient's files, which start with `prefix`."""

    def __init__(self, prefix: Path) -> None:
        self.prefix = prefix

    def path(self, suffix: str) -> Path:
        return Path(f"{self.prefix}.{suffix}")

    def summary(self, suffix: str) -> dict[str, Any]:
        return json.loads(self.path(suffix).read_text())

    def table(self, suffix: str) -> pd.DataFrame:
        return pd.read_csv(self.path(suffix), sep="\t", dtype={"chrom": str})

    @cached_property
    def answer(self) -> list[Record]:
        """The calls, and the possible mutations that stay beside them under a FILTER."""
        return read_vcf(self.path("somatic.vcf.gz")).records

    @cached_property
    def calls(self) -> list[Record]:
        return [record for record in self.answer if record.passed]

    @cached_property
    def candidates(self) -> list[Record]:
        """joint-call's label and posteriors for every site, where it ran."""
        return read_vcf(self.path("joint.vcf.gz")).records if self.path("joint.vcf.gz").exists() else []

    @cached_property
    def rescued_file(self) -> list[Record]:
        """Every record of the caller's file, after rescue."""
        (path,) = self.prefix.parent.glob(f"{self.prefix.name}.*.rescued.vcf.gz")
        return read_vcf(path).records

    @cached_property
    def tin(self) -> dict[str, Any]:
        return self.summary("tin.json")

    @cached_property
    def joint(self) -> dict[str, Any]:
        return self.summary("joint.json")

    @cached_property
    def warnings(self) -> dict[str, str]:
        """The message of each code that the report shows."""
        return {warning["code"]: warning["message"] for warning in self.summary("summary.json")["warnings"]}

    def copies(self, chrom: str, pos: int) -> tuple[float, float] | None:
        """The total and the minor copy number at a place, where joint-call gives them."""
        regions = self.table("copy_number.tsv").dropna(subset="total_cn")
        here = regions[(regions["chrom"] == chrom) & (regions["start"] <= pos) & (pos <= regions["end"])]
        return (here["total_cn"].iloc[0], here["minor_cn"].iloc[0]) if len(here) else None
