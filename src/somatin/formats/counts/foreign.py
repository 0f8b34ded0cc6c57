"""What another tool's VCF says of its sites besides their counts: population frequencies, and its own filters."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.formats import vcf
from somatin.formats.calls import callers
from somatin.formats.calls.faults import caller_faults
from somatin.formats.calls.frequencies import FREQUENCY_FIELDS, caller_frequencies, had_resource
from somatin.frequencies import without_stand_in
from somatin.genome import Floats


class ForeignFields:
    """Sees every chunk, then tells what the frequencies of the whole file mean."""

    def __init__(self, source: vcf.Vcf) -> None:
        self._fields = set(FREQUENCY_FIELDS).intersection(source.declared("INFO"))
        self._is_mutect2 = callers.recognise(source) is callers.MUTECT2
        self._had_resource = had_resource(source)

    def read(self, records: vcf.Records, pop_af: Floats) -> dict[str, NDArray[Any]]:
        """Columns of `Sites`. `pop_af` is INFO/POP_AF, which stands where a record has it."""
        self._fields.update(filter(records.has_info, FREQUENCY_FIELDS))
        rejected, in_panel = caller_faults(records)
        pop_af = np.where(np.isnan(pop_af), caller_frequencies(records, has_resource=True), pop_af)
        return {"pop_af": pop_af, "rejected_reads": rejected, "in_callers_panel": in_panel}

    def population(self, pop_af: Floats) -> tuple[Floats, bool]:
        """The frequencies, with 0 for an allele that the population lacks, and whether one was consulted."""
        if not self._is_mutect2 and "POPAF" not in self._fields:
            return np.nan_to_num(pop_af), bool(self._fields)
        frequency = without_stand_in(pop_af)
        return frequency, bool(frequency.any() or (self._had_resource and self._fields))
