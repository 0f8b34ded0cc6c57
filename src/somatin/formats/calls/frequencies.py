"""The population frequencies that a caller wrote into its VCF."""

import re

import numpy as np

from somatin.formats import vcf
from somatin.formats.calls import callers
from somatin.genome import Floats

_PLAIN_FIELDS = ("POP_AF", "GND_FREQ", "gnomAD_AF")
FREQUENCY_FIELDS = ("POPAF", *_PLAIN_FIELDS)  # Mutect2's first is the negative logarithm


def had_resource(source: vcf.Vcf) -> bool | None:
    """Whether Mutect2 was given a population; None if the header has no command line of Mutect2's."""
    command = callers.mutect2_command(source)
    return None if command is None else re.search(r"-germline[-_]resource (?!null)", command) is not None


def caller_frequencies(records: vcf.Records, has_resource: bool) -> Floats:
    """Each allele's, from the first field that has one; NaN where none does."""
    frequency = 10.0 ** -records.info_by_allele("POPAF").clip(0, 300)
    for key in _PLAIN_FIELDS:
        frequency = np.where(np.isnan(frequency), records.info_by_allele(key).clip(0, 1), frequency)
    # Without a resource, Mutect2 gives every site one default frequency, which says nothing.
    return frequency if has_resource or len(np.unique(frequency)) > 1 else np.full(len(frequency), np.nan)
