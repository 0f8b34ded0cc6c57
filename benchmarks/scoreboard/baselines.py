"""Plain rules that anyone could apply to a sites file, to stand beside somatin's calls."""

from scipy.special import bdtr

from benchmarks.scoreboard.calls import Peer
from benchmarks.scoreboard.outputs import Record, Vcf

_LEAST_READS = 3
_HET_P = 0.01
_MOST_OF_TUMOR_VAF = 0.7


def _is_low_in_normal(record: Record, tumors: list[int], normal: int) -> bool:
    weaker = record.vaf(normal) < _MOST_OF_TUMOR_VAF * max(record.vaf(tumor) for tumor in tumors)
    return weaker and bdtr(*record.reads[normal], 0.5) < _HET_P


def plain_rule(sites: Vcf, normal: str | None = None) -> Peer:
    """Call what the population lacks and a tumor shows on three reads.

    A normal must also have too few reads for a het, and under 70% of the tumor's VAF.
    """
    tumors = [index for index, name in enumerate(sites.samples) if name != normal]
    calls = [
        record
        for record in sites.records
        if not record.number("POP_AF")
        and any(record.reads[tumor][0] >= _LEAST_READS for tumor in tumors)
        and (normal is None or _is_low_in_normal(record, tumors, sites.samples.index(normal)))
    ]
    return Peer("plain rule", calls)
