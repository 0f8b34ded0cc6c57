"""Which of a caller's filters find fault with a variant's reads.

Filters about inheritance, the normal, another person's DNA or a least VAF are left out, since the model judges those.
So is any name that is not known, such as MuTect's REJECT, which may mean either.
"""

import numpy as np

from somatin.formats import vcf
from somatin.formats.calls.callers import KNOWN_FILTERS
from somatin.formats.calls.filters import allele_filters, filter_names, judge_filters
from somatin.genome import Bools

_BY_CALLER = {
    "Mutect2": (
        "base_qual clustered_events duplicate fragment haplotype map_qual multiallelic n_ratio orientation position "
        "possible_numt slippage strand_bias strict_strand weak_evidence"
    ),
    "earlier Mutect2, and TNscope": (
        "bad_haplotype base_quality duplicate_evidence fragment_length homologous_mapping_event mapping_quality "
        "orientation_bias read_orientation_artifact read_position str_contraction strand_artifact t_lod t_lod_fstar "
        "triallelic_site"
    ),
    "DRAGEN": (
        "filtered_reads low_frac_info_reads low_tlen no_reliable_supporting_read RMxNRepeatRegion "
        "too_few_supporting_reads"
    ),
    "SAGE": (
        "fragmentStrandBias jitter mapQualRefAltDiff maxEdgeDistance minAvgBaseQual minFragmentCoords minTumorQual "
        "readStrandBias"
    ),
    "VarDict, at its default limits": "Bias Cluster0bp InGap InIns LongMSI MSI12 NM5.25 p8 pSTD Q10 q22.5 SN1.5",
    "VarScan2": "indelError str10",
    "LoFreq": "sb_fdr",
}
_OF_READS = frozenset(name for names in _BY_CALLER.values() for name in names.split())
_OF_PANEL = frozenset({"panel_of_normals", "PON", "PONArtefact", "systematic_noise"})


def caller_faults(records: vcf.Records) -> tuple[Bools, Bools]:
    """For each allele, whether the caller rejected its reads, and whether its panel of normals lists it."""
    filters = judge_filters(allele_filters(records), KNOWN_FILTERS).other_filters.tolist()

    def has_any(names: frozenset[str]) -> Bools:
        found = {text: not names.isdisjoint(filter_names(text)) for text in set(filters)}
        return np.array([found[text] for text in filters], dtype=bool)

    return has_any(_OF_READS), has_any(_OF_PANEL)
