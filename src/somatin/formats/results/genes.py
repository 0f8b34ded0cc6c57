"""Genes and effects in a rescued VCF, where the caller's file had been annotated."""

import re
from collections.abc import Container, Mapping
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd

from somatin.formats.vcf import ALT, CHROM, POS, Vcf, open_vcf

# Each annotator's INFO key, with the fields that it writes when the header does not list them.
_ANNOTATORS = {
    "CSQ": "Allele|Consequence|IMPACT|SYMBOL",
    "ANN": "Allele|Annotation|Annotation_Impact|Gene_Name|Gene_ID|Type|Feature|BioType|Rank|HGVS.c|HGVS.p",
    "IMPACT": "SYMBOL|Transcript|Consequence|Coding|Splice|HGVSc|HGVSp",  # PAVE, which parts them with commas
    "Hugo_Symbol": "SYMBOL",  # from a MAF
}
_GENE = ("SYMBOL", "Gene_Name", "Gene")
_CONSEQUENCE = ("Consequence", "Annotation")
_PROTEIN = ("HGVSp", "HGVS.p")
_SEVERITY = {"HIGH": 3, "MODERATE": 2, "LOW": 1}

Entry = Mapping[str, str]


def _annotator(vcf: Vcf) -> tuple[str, list[str]] | None:
    declared = vcf.declared("INFO")
    for key, usual in _ANNOTATORS.items():
        if key in declared and (key != "IMPACT" or "[Gene, Transcript," in declared[key]):
            listed = re.search(r"""[^:'"|]*\|[^'"]*""", declared[key])
            return key, [name.strip() for name in (listed[0] if listed else usual).split("|")]
    return None


def _first(entry: Entry, names: tuple[str, ...]) -> str:
    return unquote(next((entry[name] for name in names if entry.get(name, ".") not in ("", ".")), ""))


def _rank(entry: Entry) -> tuple[bool, int, bool]:
    severity = _SEVERITY.get(_first(entry, ("IMPACT", "Annotation_Impact")), 0)
    return entry.get("PICK") == "1", severity, entry.get("CANONICAL") == "YES"


def _gene_and_effect(text: str, key: str, fields: list[str], alt: str | None) -> tuple[str | None, str | None]:
    """From the transcript that VEP picked, or else the worst hit. `alt` is given when the record has several."""
    listed = [text.split(",")] if key == "IMPACT" else [item.split("|") for item in text.split(",")]
    entries = [dict(zip(fields, values, strict=False)) for values in listed]
    # VEP drops an indel's anchor base.
    own = [entry for entry in entries if alt is None or entry.get("Allele") == alt]
    own = own or [entry for entry in entries if alt and entry.get("Allele") == (alt[1:] or "-")]
    best = max(own or entries, key=_rank)
    consequence = _first(best, _CONSEQUENCE).split("&")[0].removesuffix("_variant").replace("_", " ")
    effect = f"{consequence} {_first(best, _PROTEIN).rpartition(':')[2]}".strip() if own else ""
    return _first(best, _GENE) or None, effect or None


def read_annotated(path: Path, positions: Container[int], *, with_rescued: bool) -> pd.DataFrame:
    """The gene and effect of variants at `positions`. `with_rescued` adds the rescued calls, wherever they lie."""
    vcf = open_vcf(path)
    annotator = _annotator(vcf)
    rows = []
    for records in vcf.chunks() if annotator or with_rescued else ():
        alleles, pos = records.alleles, records.column(POS).positions().tolist()
        texts = records.info(annotator[0]) if annotator else []
        rescued = records.flag("TIN_RESCUED") if with_rescued else np.zeros(len(records), dtype=bool)
        p_somatic = records.info_by_allele("TIN_P_SOMATIC")
        for row, record in enumerate(alleles.record.tolist()):
            if rescued[record] or pos[record] in positions:
                ref, alt = alleles.ref[row].upper(), alleles.alt[row].upper()
                several = "," in records.columns[ALT][record]
                gene, effect = (
                    _gene_and_effect(texts[record], *annotator, alt if several else None) if annotator else (None, None)
                )
                verdict = ("rescued", p_somatic[row]) if rescued[record] else (None, np.nan)
                rows.append((records.columns[CHROM][record], pos[record], ref, alt, gene, effect, *verdict))
    return pd.DataFrame(rows, columns=["chrom", "pos", "ref", "alt", "gene", "effect", "outcome", "p_somatic"])
