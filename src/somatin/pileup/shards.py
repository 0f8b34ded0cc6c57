"""Joins the shards or regions of a pileup."""

import logging
from collections.abc import Sequence
from pathlib import Path

from somatin.errors import UsageError
from somatin.formats.counts.findings import Findings
from somatin.formats.counts.shards import join_callable, join_shards, join_unassessed
from somatin.formats.counts.territory import CALLABLE, UNASSESSED
from somatin.formats.output import Outputs
from somatin.formats.vcf import open_vcf
from somatin.pileup.notices import conclude, warn
from somatin.pileup.stage import PileupResult

log = logging.getLogger(__name__)

_SITES = "sites.vcf.gz"


def gather(
    *,
    sites: Sequence[Path],
    depth: Sequence[Path],
    prefix: str | Path,
    callable: Sequence[Path] = (),
    unassessed: Sequence[Path] = (),
) -> PileupResult:
    """Write the files that one pileup would have written. Any order will do.

    Args:
        sites: each shard's sites.
        depth: each shard's depth.
        prefix: start of the outputs' paths.
        callable: each shard's callable territory. By default, those beside the sites, if every shard has one.
        unassessed: each shard's unassessed hotspots and targets, with the same default.
    """
    if not sites or len(sites) != len(depth):
        raise UsageError(f"there are {len(sites)} sites files and {len(depth)} depth files. Give both for each shard")
    territory = {
        CALLABLE: _each_shards(sites, callable, CALLABLE),
        UNASSESSED: _each_shards(sites, unassessed, UNASSESSED),
    }
    with Outputs(prefix) as outputs:
        samples = join_shards(sites, depth, outputs.path(_SITES), outputs.path("depth.tsv.gz"), conclude)
        for (suffix, parts), join in zip(territory.items(), (join_callable, join_unassessed), strict=True):
            if parts:
                join(parts, open_vcf(sites[0]).contig_lengths, outputs.path(suffix))
    log.info("Joined %d shards of %s", len(sites), ", ".join(samples))
    joined = open_vcf(outputs.final(_SITES))
    warn(Findings.read(joined.header, joined.path).notices)
    written = (outputs.final(suffix) if parts else None for suffix, parts in territory.items())
    return PileupResult(outputs.final(_SITES), outputs.final("depth.tsv.gz"), samples, *written)


def _each_shards(sites: Sequence[Path], given: Sequence[Path], suffix: str) -> Sequence[Path]:
    """The shards' files of one kind, or none. Those of only some shards would pass for a smaller territory."""
    if not given:
        beside = [Path(f"{str(path).removesuffix(_SITES)}{suffix}") for path in sites]
        return beside if all(path.is_file() for path in beside) else []
    if len(given) != len(sites) or len({Path(path).resolve() for path in given}) != len(sites):
        raise UsageError(
            f"there are {len(sites)} shards, but not as many different {suffix} files. Give each shard's once"
        )
    return given
