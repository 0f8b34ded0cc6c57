"""Joins the files of a pileup's shards or regions line by line, so that the result is the unsharded one."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, dropwhile, islice, pairwise, takewhile
from pathlib import Path

from somatin.errors import InputError
from somatin.formats.counts.findings import Findings, is_finding
from somatin.formats.counts.territory import UNASSESSED_HEADER, callable_writer, read_stretches
from somatin.formats.text import create_text, read_lines
from somatin.formats.vcf import open_vcf, write_vcf

_SHARD = re.compile(r"##somatin_shard=(\d+)/(\d+)")
_BATCH = 50_000  # rows


def shard_line(number: int, total: int) -> str:
    return f"##somatin_shard={number}/{total}"


@dataclass(frozen=True)
class _Part:
    path: Path
    header: tuple[str, ...]  # the lines that all parts share
    shard: tuple[int, int] | None
    findings: Findings

    @classmethod
    def read(cls, path: Path, kind: str) -> "_Part":
        lines = list(takewhile(lambda line: line.startswith("#"), (line for _, line in read_lines(path))))
        if f"##somatin_format={kind}/1" not in lines:
            raise InputError(f"is not a {kind} file of somatin pileup. Check the order of the arguments", path)
        shards = [(int(match[1]), int(match[2])) for line in lines if (match := _SHARD.fullmatch(line))]
        shared = tuple(line for line in lines if not _SHARD.fullmatch(line) and not is_finding(line))
        return cls(path, shared, shards[0] if shards else None, Findings.read(lines, path))

    def rows(self, ranks: Mapping[str, int]) -> Iterator[tuple[tuple[int, int], str]]:
        """Each row's place on the genome, and its text."""
        for number, line in dropwhile(lambda row: row[1].startswith("#"), read_lines(self.path)):
            try:
                contig, position, _ = line.split("\t", 2)
                yield (ranks[contig], int(position)), line
            except (KeyError, ValueError) as error:
                raise InputError("is not a row that pileup wrote. Run this shard again", self.path, number) from error


def join_shards(
    sites: Sequence[Path],
    depth: Sequence[Path],
    sites_out: Path,
    depth_out: Path,
    conclude: Callable[[Findings, Sequence[str]], Findings] | None = None,
) -> tuple[str, ...]:
    """Join files given in any order, and return the samples' names.

    `conclude` gets the parts' findings together and the samples' names, and returns the findings to write.
    """
    site_parts, depth_parts = (
        [_Part.read(path, "sites") for path in sites],
        [_Part.read(path, "depth") for path in depth],
    )
    for parts in (site_parts, depth_parts):
        for part in parts:
            if part.header != parts[0].header:
                message = f"has other samples, options or reference than {parts[0].path}. Join the shards of one pileup"
                raise InputError(message, part.path)
    _require_every_shard(site_parts)
    for first, second in pairwise(sorted(Path(path).resolve() for path in depth)):
        if first == second:
            raise InputError("is given twice. Give each shard once", first)
    first_sites = open_vcf(sites[0])
    ranks = {name: rank for rank, name in enumerate(first_sites.contig_lengths)}
    findings = sum((part.findings for part in site_parts), Findings())
    if conclude is not None:
        findings = conclude(findings, first_sites.samples)
    write_vcf(sites_out, site_parts[0].header, _in_order(site_parts, ranks), late_lines=findings.header_lines)
    with create_text(depth_out) as stream:
        stream.writelines(f"{line}\n" for line in depth_parts[0].header)
        stream.writelines(f"{line}\n" for line in _in_order(depth_parts, ranks))
    return first_sites.samples


def join_callable(parts: Sequence[Path], contigs: Iterable[str], path: Path) -> None:
    """Join the shards' callable stretches, of which one may run on into the next shard."""
    ranks = {name: rank for rank, name in enumerate(contigs)}
    with callable_writer(path) as write:
        for part in _ordered([_Part.read(part, "callable") for part in parts], ranks):
            stretches = read_stretches(part.path)
            while batch := list(islice(stretches, _BATCH)):
                write(batch)


def join_unassessed(parts: Sequence[Path], contigs: Iterable[str], path: Path) -> None:
    ranks = {name: rank for rank, name in enumerate(contigs)}
    rows = _in_order([_Part.read(part, "unassessed") for part in parts], ranks)
    with create_text(path) as stream:
        stream.writelines(f"{line}\n" for line in chain(UNASSESSED_HEADER, rows))


def _require_every_shard(parts: Sequence[_Part]) -> None:
    given = [part.shard for part in parts]
    total = max((shard[1] for shard in given if shard), default=0)
    for number in range(1, total + 1):
        if given.count((number, total)) != 1:
            problem = "is given twice" if (number, total) in given else "is missing"
            raise InputError(f"shard {number} of {total} {problem}. Give each shard once")
    for part in parts:
        if total and (part.shard is None or part.shard[1] != total):
            raise InputError(f"is not one of the {total} shards. Join the shards of one pileup", part.path)


def _ordered(parts: Sequence[_Part], ranks: Mapping[str, int]) -> Iterator[_Part]:
    """The parts that have rows, by their first."""
    starts = [(row[0], number) for number, part in enumerate(parts) if (row := next(part.rows(ranks), None))]
    return (parts[number] for _, number in sorted(starts))


def _in_order(parts: Sequence[_Part], ranks: Mapping[str, int]) -> Iterator[str]:
    reached, previous = (-1, -1), None
    for part in _ordered(parts, ranks):
        for number, (place, line) in enumerate(part.rows(ranks)):
            if number == 0 and place <= reached:
                raise InputError(f"overlaps {previous}. Give regions that do not overlap, each once", part.path)
            reached = place
            yield line
        previous = part.path
