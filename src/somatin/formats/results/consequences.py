"""The Sequence Ontology's words for what a mutation does, and a MAF's words for the same."""

from collections.abc import Iterable

# The worst first, as Ensembl ranks them. A frameshift is a Frame_Shift_Ins or _Del, by its length.
_CHANGING_PROTEIN = {
    "splice_acceptor_variant": "Splice_Site",
    "splice_donor_variant": "Splice_Site",
    "frameshift_variant": "Frame_Shift_{}",
    "stop_gained": "Nonsense_Mutation",
    "stop_lost": "Nonstop_Mutation",
    "start_lost": "Translation_Start_Site",
    "inframe_insertion": "In_Frame_Ins",
    "inframe_deletion": "In_Frame_Del",
    "protein_altering_variant": "In_Frame_{}",
    "missense_variant": "Missense_Mutation",
    "coding_sequence_variant": "Missense_Mutation",
}
_CLASSES = _CHANGING_PROTEIN | {
    "splice_region_variant": "Splice_Region",
    "start_retained_variant": "Silent",
    "stop_retained_variant": "Silent",
    "synonymous_variant": "Silent",
    "5_prime_UTR_variant": "5'UTR",
    "3_prime_UTR_variant": "3'UTR",
    "non_coding_transcript_exon_variant": "RNA",
    "intron_variant": "Intron",
    "non_coding_transcript_variant": "RNA",
    "upstream_gene_variant": "5'Flank",
    "downstream_gene_variant": "3'Flank",
    "intergenic_variant": "IGR",
}
_RANK = {term: rank for rank, term in enumerate(_CLASSES)}

PROTEIN_CHANGING = frozenset(_CHANGING_PROTEIN)
INTERGENIC = "intergenic_variant"


def severity(term: str) -> int:
    return -_RANK.get(term, len(_RANK))


def worst(terms: Iterable[str]) -> str:
    return max(sorted(terms), key=severity)


def in_words(term: str) -> str:
    return term.removesuffix("_variant").replace("_", " ")


def from_words(words: str) -> str:
    """The term that `in_words` made, or its plain form where SnpEff has a finer one."""
    term = words.replace(" ", "_").removeprefix("conservative_").removeprefix("disruptive_")
    term = {"intergenic_region": INTERGENIC}.get(term, term)
    return f"{term}_variant" if f"{term}_variant" in _CLASSES else term


def maf_class(term: str | None, length_change: int) -> str:
    if term == "protein_altering_variant" and not length_change:
        return "Missense_Mutation"
    return _CLASSES.get(term or "", "Unknown").format("Ins" if length_change > 0 else "Del")


def shared_ends(old: str, new: str) -> tuple[int, int]:
    """How many letters two sequences share at their start, and then how many of the rest at their end."""
    shortest = min(len(old), len(new))
    start = next((at for at in range(shortest) if old[at] != new[at]), shortest)
    return start, next((at for at in range(shortest - start) if old[~at] != new[~at]), shortest - start)
