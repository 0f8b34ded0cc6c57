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
# Each of these is for each sample.
CENSUS = ("reads", "duplicate_reads", "failed_reads", "badly_mapped_reads", "badly_read_reads", "spliced_reads")

# For each kind of read that is left out: the warning's code, what is wrong with most reads, and the remedy.
_LEFT_OUT = {
    "duplicate_reads": (
        "mostly_duplicates",
        "are marked as duplicates",
        "If they are amplicons, or consensus reads, count them with --count-duplicates",
    ),
    "failed_reads": (
        "mostly_failed_reads",
        "are flagged as failing quality checks",
        "Check the tool that flagged them",
    ),
    "badly_mapped_reads": (
        "mostly_low_mapping_quality",
        "are under the mapping-quality limit",
        "Check the alignment, or lower --min-mapping-quality",
    ),
    "badly_read_reads": (
        "mostly_low_base_quality",
        "have a middle base under the base-quality limit",
        "Check the run, or lower --min-base-quality",
    ),
}
_FEWEST_READS = 50  # that a share is judged from
_MOST_SPLICED = 0.02  # RNA has a tenth or more, and DNA next to none even from an aligner that may splice

# Patches and lifted files disagree at a few bases in a thousand; more than this points to a file of another build.
_MOST_WRONG_REF = 0.01
_FROM_TALLIES = (
    "no_usable_reads",
    "population_wrong_ref",
    "spliced_reads",
    *(code for code, _, _ in _LEFT_OUT.values()),
)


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
    for name, (code, problem, remedy) in _LEFT_OUT.items():
        for sample, reads, count in zip(samples, tallies.get("reads", ()), tallies.get(name, ()), strict=False):
            if reads >= _FEWEST_READS and count > reads / 2:
                message = f"In sample {quoted(sample)}, {count:,} of {reads:,} reads {problem}, and are left out"
                yield Notice(code, f"{message}. {remedy}")
    for sample, reads, count in zip(samples, tallies.get("reads", ()), tallies.get("spliced_reads", ()), strict=False):
        if reads >= _FEWEST_READS and count > _MOST_SPLICED * reads:
            message = (
                f"In sample {quoted(sample)}, {count / reads:.0%} of the reads are spliced, so it seems to be RNA. "
                "Its edits (A>G) will pass as mutations, and its depth follows expression. Give reads of DNA"
            )
            yield Notice("spliced_reads", message)
    wrong, common = sum(tallies.get(WRONG_REF, ())), sum(tallies.get(COMMON_SNPS, ()))
    if wrong > _MOST_WRONG_REF * common:
        message = f"REF is not the reference's base in {wrong:,} of the population's {common:,} common SNPs"
        yield Notice("population_wrong_ref", f"{message}, and those are left out. Check the genome build of its files")
