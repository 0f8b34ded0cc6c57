"""What each caller's header looks like, and which of its filters mean "seen in the normal"."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from somatin.formats.vcf import Vcf

FROM_READS = "give somatin the BAM or CRAM files"


@dataclass(frozen=True)
class Caller:
    name: str
    normal_filters: frozenset[str]
    judge_tumor: bool = False  # those filters also cover plain artifacts
    tumor_column: int | None = None  # of two, where the caller fixes the order
    omission: str | None = None
    omission_remedy: str = ""


MUTECT1 = Caller("MuTect", frozenset({"normal_lod", "alt_allele_in_normal", "germline_risk"}))
MUTECT1_VCF = Caller(
    "MuTect",
    frozenset(),
    omission="all",
    omission_remedy=f"Its VCF does not say why a call was rejected: give the call-stats file, or {FROM_READS}",
)
GATK3_MUTECT2 = Caller("GATK3 MuTect2", frozenset({"alt_allele_in_normal", "germline_risk"}))
MUTECT2 = Caller(
    "Mutect2",
    frozenset({"normal_artifact", "germline", "artifact_in_normal", "germline_risk"}),  # renamed in 4.1.1.0
    omission="mutect2",
    omission_remedy=f"Run Mutect2 with --genotype-germline-sites true, or {FROM_READS}",
)
STRELKA = Caller("Strelka2", frozenset({"LowEVS", "QSS_ref", "QSI_ref"}), judge_tumor=True, tumor_column=1)
VARSCAN = Caller("VarScan2", frozenset(), judge_tumor=True, tumor_column=1)
VARDICT = Caller("VarDict", frozenset({"P0.05"}), tumor_column=0)
DRAGEN = Caller("DRAGEN", frozenset({"alt_allele_in_normal", "non_homref_normal", "non-homref_normal"}), tumor_column=1)
SAGE = Caller(
    "SAGE",
    frozenset({"maxGermlineVAF", "maxGermlineRelQual", "maxGermlineRelRawBaseQual", "maxGermlineAltSupport"}),
    tumor_column=1,
    omission="sage",
    omission_remedy=f"Run SAGE with a higher -filtered_max_germline_alt_support, or {FROM_READS}",
)
TNSCOPE = Caller("TNscope", frozenset({"alt_allele_in_normal", "germline_risk"}))
MUSE = Caller(
    "MuSE", frozenset(), tumor_column=0, omission="all", omission_remedy=f"MuSE cannot keep them: {FROM_READS}"
)

# These names mean the same wherever they occur, so they also serve a file whose header has lost its caller's marks.
KNOWN_FILTERS = frozenset().union(*(caller.normal_filters for caller in (MUTECT1, MUTECT2, DRAGEN, SAGE)))
UNKNOWN = Caller("unknown caller", KNOWN_FILTERS)
MAF = Caller("MAF", KNOWN_FILTERS)


def recognise(source: Vcf) -> Caller:
    """The caller that wrote a VCF: by its own signature if it left one, and else by the fields that it declares."""
    header = "\n".join(source.header)
    filters, formats, infos = (set(source.declared(kind)) for kind in ("FILTER", "FORMAT", "INFO"))

    def signed(pattern: str) -> Callable[[], bool]:
        return lambda: re.search(f"^##(?:{pattern})", header, re.MULTILINE) is not None

    tests = (
        (DRAGEN, signed(r"DRAGENCommandLine|(?i:source=DRAGEN)")),
        (TNSCOPE, signed(r"SentieonCommandLine\.TNscope|(?i:source=TNscope)")),
        (SAGE, signed(r"(?i:sageVersion|source=SAGE\b)")),
        (MUSE, signed(r"MuSE_|(?i:source=MuSE\b)")),
        (VARSCAN, signed(r"(?i:source=VarScan)")),
        (VARDICT, signed(r"(?i:source=VarDict)")),
        (STRELKA, lambda: {"AU", "CU", "GU", "TU"} <= formats or {"TAR", "TIR"} <= formats),
        (STRELKA, lambda: signed(r"(?i:source=strelka)")() and "AD" not in formats),
        (GATK3_MUTECT2, signed(r"GATKCommandLine\.MuTect2")),
        (MUTECT2, signed(r"(?i:source=(Mutect2|FilterMutectCalls))|Mutect ?Version=2|GATKCommandLine=<ID=Mutect2")),
        (MUTECT2, lambda: bool({"normal_artifact", "artifact_in_normal"} & filters)),
        (VARDICT, lambda: "STATUS" in infos and "VD" in formats),
        (VARSCAN, lambda: "SS" in infos and {"RD", "AD"} <= formats),
        (SAGE, lambda: "maxGermlineVAF" in filters),
        (DRAGEN, lambda: bool({"non_homref_normal", "non-homref_normal"} & filters)),
        (GATK3_MUTECT2, lambda: "alt_allele_in_normal" in filters and "ECNT" in infos),
        (MUTECT1_VCF, lambda: "REJECT" in filters and {"FA", "BQ"} <= formats),
    )
    return next((caller for caller, test in tests if test()), UNKNOWN)


def mutect2_command(source: Vcf) -> str | None:
    return next((text for text in source.values("GATKCommandLine") if text.startswith("<ID=Mutect2,")), None)


def only_passed(source: Vcf) -> bool:
    """Whether the header shows a step that dropped the rejected records."""
    step = r"""^##(bcftools_\w+Command=.*(-f|--apply-filters)[ =]?['"]?(\.,)?PASS|.*--exclude-filtered true)"""
    return any(re.match(step, line) for line in source.header)
