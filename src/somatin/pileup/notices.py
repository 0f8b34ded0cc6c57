"""The warnings that rest on all of a pileup's reads. They are judged from tallies, which add up over shards."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence

from somatin.errors import Notice
from somatin.formats.counts.findings import Findings
from somatin.formats.text import quoted

log = logging.getLogger(__name__)

COVERED_ROWS = "covered_rows"  # for each sample, the targets or bins that have a usable read
COMMON_SNPS = "common_snps"  # of the population, at known bases of the reference
WRONG_REF = "wrong_ref"  # those among them whose REF is not the reference's base

# Patches and lifted files disagree at a few bases in a thousand; more than this points to a file of another build.
_MOST_WRONG_REF = 0.01
_FROM_TALLIES = ("no_usable_reads", "population_wrong_ref")


def conclude(findings: Findings, samples: Sequence[str]) -> Findings:
    """The findings of a whole pileup, with the warnings that its tallies call for."""
    standing = [notice for notice in findings.notices if notice.code not in _FROM_TALLIES]
    return Findings((*standing, *_judge(findings.tallies, samples)), findings.tallies)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        log.warning("%s", notice)


def _judge(tallies: Mapping[str, Sequence[int]], samples: Sequence[str]) -> Iterator[Notice]:
    for sample, covered in zip(samples, tallies.get(COVERED_ROWS, ()), strict=False):
        if not covered:
            message = f"Sample {quoted(sample)} has no usable read where pileup looked"
            yield Notice("no_usable_reads", f"{message}. Check its file and the intervals")
    wrong, common = sum(tallies.get(WRONG_REF, ())), sum(tallies.get(COMMON_SNPS, ()))
    if wrong > _MOST_WRONG_REF * common:
        message = f"REF is not the reference's base in {wrong:,} of the population's {common:,} common SNPs"
        yield Notice("population_wrong_ref", f"{message}, and those are left out. Check the genome build of its files")
