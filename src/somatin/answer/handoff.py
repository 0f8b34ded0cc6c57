"""The files for the next tool, all cut from a patient's answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from somatin.answer import copies
from somatin.answer.decide import Answer
from somatin.answer.tumors import Tumor
from somatin.formats.output import Outputs
from somatin.formats.results import maf, next_tools, somatic_vcf
from somatin.formats.results.patient import Results


@dataclass
class Handoff:
    """The files' suffixes. The first three are by tumor sample."""

    vcfs: dict[str, str] = field(default_factory=dict)
    mafs: dict[str, str] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)
    pyclone: str | None = None
    segments: str | None = None

    @property
    def suffixes(self) -> list[str]:
        by_sample = [suffix for files in (self.vcfs, self.mafs, self.copies) for suffix in files.values()]
        return [*by_sample, *filter(None, (self.pyclone, self.segments))]


def optional_suffixes(tumors: Sequence[Tumor]) -> list[str]:
    """Of the files that are written only if the fit allows."""
    return [next_tools.PYCLONE, next_tools.SEGMENTS, *(f"{tumor.label}.{next_tools.COPIES}" for tumor in tumors)]


def write_handoff(
    outputs: Outputs, answer: Answer, results: Results, tumors: Sequence[Tumor], meanings: Mapping[str, str]
) -> Handoff:
    """A table of copy number that would have no rows is not written, since its tool would refuse it."""
    written = Handoff()
    for tumor in tumors:
        written.vcfs[tumor.name] = f"{tumor.label}.{somatic_vcf.PASS_SUFFIX}"
        somatic_vcf.write_pass_vcf(outputs.path(written.vcfs[tumor.name]), tumor.passed, meanings["PASS"])
        written.mafs[tumor.name] = f"{tumor.label}.{maf.SUFFIX}"
        maf.write_maf(outputs.path(written.mafs[tumor.name]), tumor.passed)
        if len(table := copies.measured_copies(results, tumor)):
            written.copies[tumor.name] = f"{tumor.label}.{next_tools.COPIES}"
            next_tools.write_allelic_copies(outputs.path(written.copies[tumor.name]), table)
    if len(table := copies.mutations_with_copies(answer, results, tumors)):
        written.pyclone = next_tools.PYCLONE
        next_tools.write_pyclone(outputs.path(written.pyclone), table)
    if len(table := copies.tumor_segments(results, tumors)):
        written.segments = next_tools.SEGMENTS
        next_tools.write_seg(outputs.path(written.segments), table)
    return written
