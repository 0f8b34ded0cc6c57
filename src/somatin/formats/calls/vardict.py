"""VarDict's filters, whose names hold their thresholds, and which its FILTER column does not always show.

Without `-M`, var2vcf_paired.pl sets FILTER to PASS whenever the normal's reads of the allele pass its tests, whatever
the tumor's do. That is the very case of a call that is up for rescue, so the tumor's tests are made again.
"""

import re

import numpy as np

from somatin.formats import vcf
from somatin.genome import Bools, Floats

# The script's defaults, by the letters that start each filter's name.
_DEFAULTS = {"d": "5", "v": "3", "f": "0.02", "p": "8", "q": "22.5", "Q": "0", "SN": "1.5", "NM": "5.25", "MSI": "12"}
_OF_THE_NORMAL = re.compile(r"(P|MAF|DIFF)\d[\d.e-]*(Likely)?|InDelLikely")
# These are fixed in the script.
_LEAST_SNV_MAPPING_QUALITY = 10
_LONGEST_HOMOPOLYMER = 12
_BIAS_P_VALUE, _BIAS_ODDS, _BIAS_LONGEST_ALLELE = 0.01, 5, 100


def normal_filters(source: vcf.Vcf) -> frozenset[str]:
    """The declared filters that compare the tumor with the normal, such as `P0.01` after `-P 0.01`."""
    return frozenset(name for name in source.declared("FILTER") if _OF_THE_NORMAL.fullmatch(name))


def hidden_filters(records: vcf.Records, tumor: int, normal: int) -> dict[str, Bools]:
    """For each of the script's filters, the alleles that fail it. A test whose fields are missing is passed."""
    alleles = records.alleles
    declared = (re.fullmatch(r"([A-Za-z]+)(\d+\.?\d*(?:e-?\d+)?)", name) for name in records.vcf.declared("FILTER"))
    spelt = _DEFAULTS | {match[1]: match[2] for match in declared if match and match[1] in _DEFAULTS}
    limit = {letters: float(text) for letters, text in spelt.items()}
    ref_length, alt_length = (np.fromiter(map(len, side), int, len(side)) for side in (alleles.ref, alleles.alt))

    def value(key: str, sample: int = tumor) -> Floats:
        return records.numbers(sample, key).at(alleles.record, 0)

    def is_biased(sample: int) -> Bools:
        # 2,1 says that the reference allele is on both strands and the other is not; odds of 0 stand for infinity.
        one_sided = records.field(sample, "BIAS").each(lambda text: text in ("2,1", "2;1"), bool)[alleles.record]
        odds = value("ODDRATIO", sample)
        is_strong = (value("SBF", sample) < _BIAS_P_VALUE) & ((odds > _BIAS_ODDS) | (odds == 0))
        return one_sided & is_strong & (ref_length <= _BIAS_LONGEST_ALLELE)

    is_snv = (ref_length == 1) & (alt_length == 1)
    repeats, unit = records.info_by_allele("MSI"), records.info_by_allele("MSILEN")
    failing = {
        "d": value("DP") < limit["d"],
        "v": value("VD") < limit["v"],
        "f": value("AF") < limit["f"],
        "p": value("PMEAN") < limit["p"],
        "q": value("QUAL") < limit["q"],
        "Q": value("MQ") < np.maximum(limit["Q"], _LEAST_SNV_MAPPING_QUALITY * is_snv),
        "SN": value("SN") < limit["SN"],
        "NM": value("NM") >= limit["NM"],
        "MSI": ((unit > 1) & (repeats > limit["MSI"])) | ((unit == 1) & (repeats > _LONGEST_HOMOPOLYMER)),
    }
    return {letters + spelt[letters]: fails for letters, fails in failing.items()} | {
        "pSTD": (value("PSTD") == 0) & (value("VD") < limit["d"]),
        "Bias": is_biased(tumor) | is_biased(normal),
    }
