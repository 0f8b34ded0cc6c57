"""Joins the shards or regions of a pileup."""

import logging
from collections.abc import Sequence
from pathlib import Path

from somatin.errors import UsageError
from somatin.formats.counts.findings import Findings
from somatin.formats.counts.shards import join_shards
from somatin.formats.output import Outputs
from somatin.formats.vcf import open_vcf
from somatin.pileup.notices import conclude, warn
from somatin.pileup.stage import PileupResult

log = logging.getLogger(__name__)


def gather(*, sites: Sequence[Path], depth: Sequence[Path], prefix: str | Path) -> PileupResult:
    """Write the `P.sites.vcf.gz` and `P.depth.tsv.gz` that one pileup would have written. Any order will do.

    Args:
        sites: each shard's sites.
        depth: each shard's depth.
        prefix: start of the outputs' paths.
    """
    if not sites or len(sites) != len(depth):
        raise UsageError(f"there are {len(sites)} sites files and {len(depth)} depth files. Give both for each shard")
    with Outputs(prefix) as outputs:
        samples = join_shards(sites, depth, outputs.path("sites.vcf.gz"), outputs.path("depth.tsv.gz"), conclude)
    log.info("Joined %d shards of %s", len(sites), ", ".join(samples))
    joined = open_vcf(outputs.final("sites.vcf.gz"))
    warn(Findings.read(joined.header, joined.path).notices)
    return PileupResult(outputs.final("sites.vcf.gz"), outputs.final("depth.tsv.gz"), samples)
