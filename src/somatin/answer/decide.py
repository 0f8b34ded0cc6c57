"""A patient's one answer: each variant has the filter and the posterior of the one fit that saw most of it.

That is the joint fit wherever the reads show the variant, and a pair's fit where only a caller does. What does not
pass stays under its filter if it is possible, a hotspot with reads, or a caller's call.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from somatin.formats import vcf
from somatin.formats.names import match_name
from somatin.formats.reference.gene_names import gene_names
from somatin.formats.results import evidence
from somatin.formats.results.evidence import JOINT, READS, VARIANT
from somatin.formats.results.genes import read_annotated
from somatin.formats.results.patient import PairResults, Results
from somatin.formats.results.somatic_vcf import Mutations
from somatin.genome import Loci, contig_key, contig_order, encode_contigs
from somatin.hotspots import is_hotspot
from somatin.model.alleles.noise import LEAST_ALT, USUAL_ERROR_RATE
from somatin.model.alleles.options import COMMON_FREQUENCY, POSSIBLE
from somatin.model.counts import at_least

_CALLED = ("kept", "rescued")
_NO_VARIANT = ("reference", "weak_in_tumor", "uncounted")
_VISIBLE = 0.01  # fraction at which a hotspot is held even though errors could explain it
_ERROR_PRONE, _BY_ERRORS = 2, 0.01  # a site's error rate, as a multiple of its sample's; and the chance of its reads
_SAME_READS = 1.5  # ratio within which the fractions of a multi-base change and of its part agree


@dataclass(frozen=True)
class Answer:
    """`found` has what passed, what is held, and the normal's own variants, which only the page lists."""

    found: Mutations
    complete: bool  # the files that were given hold every call that their summaries count
    judged: bool  # there were variants to judge, and not only hets

    @property
    def passed(self) -> pd.DataFrame:
        return self.found.variants[self.found.variants["filter"] == "PASS"]

    @property
    def held_hotspots(self) -> pd.DataFrame:
        """The best known first."""
        variants = self.found.variants
        held = variants[(variants["filter"] != "PASS") & is_hotspot(variants["hotspot"], variants["pop_af"])]
        return held.sort_values("hotspot", ascending=False, kind="stable")

    @property
    def for_vcf(self) -> Mutations:
        rows, found = self.found.variants["in_vcf"].to_numpy(dtype=bool), self.found
        return replace(found, variants=found.variants[rows], counts=found.counts[rows], carries=found.carries[rows])


def pair_names(pair: PairResults, results: Results) -> tuple[str, str]:
    """As the reads name them. A caller's file may have other names, such as TUMOR and NORMAL."""
    given = (pair.summary.tumor, pair.summary.normal) if pair.summary else ("tumor", "normal")
    fits = results.joint.samples if results.joint else {}
    names = []
    for name, is_normal in zip(given, (False, True), strict=True):
        alike = [other for other, fit in fits.items() if fit.is_normal == is_normal]
        only = alike[0] if len(alike) == len(results.pairs) == 1 else name
        names.append(match_name(name, results.samples) or only)
    return names[0], names[1]


def _trimmed(pos: int, ref: str, alt: str) -> tuple[int, str, str]:
    """Without the bases that both alleles share, which callers pad in different ways."""
    ref, alt = ref.upper(), alt.upper()
    while min(len(ref), len(alt)) > 1 and ref[-1] == alt[-1]:
        ref, alt = ref[:-1], alt[:-1]
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        pos, ref, alt = pos + 1, ref[1:], alt[1:]
    return pos, ref, alt


def _normalised(table: pd.DataFrame, spellings: dict[str, str]) -> pd.DataFrame:
    """One spelling of each variant. A contig that `spellings` lacks is added to it."""
    if table.empty:
        return table
    pos, ref, alt = zip(*map(_trimmed, table["pos"], table["ref"], table["alt"]), strict=True)
    names = {name: spellings.setdefault(contig_key(name), name) for name in table["chrom"].unique()}
    return table.assign(chrom=table["chrom"].map(names), pos=pos, ref=ref, alt=alt)


def _possible(table: pd.DataFrame) -> pd.Series:
    return (table["verdict"] == "ambiguous") & (table["p_somatic"] >= POSSIBLE)


def _gather(results: Results, spellings: dict[str, str]) -> pd.DataFrame:
    """The evidence on the variants that some source calls, or that are possible, hotspots or the normal's own."""
    pairs = evidence.stack(evidence.of_candidates(pair.judged, *pair_names(pair, results)) for pair in results.pairs)
    wanted = pairs["verdict"].isin([*_CALLED, "normal_own"]) | pairs["hotspot"].gt(0) | _possible(pairs)
    pairs = _normalised(pairs[pairs["pos"].isin(pairs["pos"][wanted])], spellings)
    if results.joint_vcf is None:
        joint = evidence.of_somatic_table(results.somatic)
    else:
        joint = evidence.of_joint_vcf(results.joint_vcf, set(pairs["pos"]), POSSIBLE)
    table = evidence.stack([_normalised(joint, spellings), pairs])
    return table.assign(depth=table["depth"].fillna(table["ref_count"] + table["alt_count"]))


def _fold_parts(table: pd.DataFrame) -> pd.DataFrame:
    """Count an SNV that is part of a called multi-base change, on as many reads, as evidence for that change."""
    length = table["ref"].map(len)
    whole = table[table["verdict"].isin(_CALLED) & (length > 1) & (length == table["alt"].map(len))]
    if whole.empty:
        return table
    fraction = (table["alt_count"] / table["depth"]).groupby([table[key] for key in VARIANT]).max()
    changes = {}
    for change in sorted(set(whole[VARIANT].itertuples(index=False, name=None)), key=lambda key: (len(key[2]), key)):
        chrom, pos, ref, alt = change
        for start, end in ((a, b) for a in range(len(ref)) for b in range(a + 1, len(ref) + 1) if b - a < len(ref)):
            part = (chrom, pos + start, ref[start:end], alt[start:end])
            if part in fraction.index and fraction[part] < _SAME_READS * fraction[change]:
                changes[part] = change
    keys = [changes.get(key, key) for key in table[VARIANT].itertuples(index=False, name=None)]
    folded = table.assign(**dict(zip(VARIANT, zip(*keys, strict=True), strict=True)))
    # A part's own rejection, or its counts, say less than those of the whole.
    is_part = (folded[VARIANT] != table[VARIANT]).any(axis=1)
    return pd.concat([folded[~is_part], folded[is_part & folded["verdict"].isin(_CALLED)]], ignore_index=True)


def _decide(table: pd.DataFrame, normals: set[str], *, two_people: bool) -> pd.DataFrame:
    """A row for each variant, with its filter and what is known of it."""
    joint, called, seen = table["source"] == JOINT, table["verdict"].isin(_CALLED), ~table["verdict"].isin(_NO_VARIANT)
    objection = table["objection"].where(table["objection"].notna() & (table["objection"] != ""), "PASS")
    table = table.assign(filter=objection.where(called, table["verdict"]))
    # A tumor's caller may pass what another tumor's never saw, so among pairs the likeliest speaks.
    ranked = table.assign(first=joint & seen, passes=table["filter"] == "PASS")
    ranked = ranked.sort_values(["first", "passes", "p_somatic"], ascending=False, kind="stable")
    found = ranked.drop_duplicates(VARIANT).set_index(VARIANT)[["verdict", "filter", "p_somatic"]]

    in_tumor = table["alt_count"].where(~table["sample"].isin(normals))
    columns = {
        "kept": ~joint & (table["source"] != READS) & (table["verdict"] == "kept"),
        "rescued": table["verdict"] == "rescued",
        "persisting": table["persisting"].gt(0) & called,
        "has_reads": (in_tumor >= LEAST_ALT) & (seen | (in_tumor >= _VISIBLE * table["depth"])),
        **{name: table[name] for name in ("hotspot", "pop_af", "clone", "phase_set")},
    }
    found = found.join(pd.DataFrame(columns).groupby([table[key] for key in VARIANT], sort=False).max())
    support = table[called].drop_duplicates([*VARIANT, "source"]).groupby(VARIANT, sort=False)["source"].agg(tuple)
    found = found.assign(support=support.reindex(found.index)).reset_index()

    passes, hotspot = found["filter"] == "PASS", is_hotspot(found["hotspot"], found["pop_af"])
    found["filter"] = found["filter"].mask(passes & two_people, "different_individuals")
    inherited = (found["pop_af"] >= COMMON_FREQUENCY) & found["filter"].isin(["germline", "population"])
    held = found["kept"] | found["rescued"] | _possible(found) | (hotspot & found["has_reads"] & ~inherited)
    found["in_vcf"] = passes | held
    found["rescued"] &= ~found["kept"]
    found["hotspot"] = found["hotspot"].where(found["in_vcf"])
    return found[found["in_vcf"] | (found["filter"] == "normal_own")]


def _with_genes(variants: pd.DataFrame, results: Results, spellings: dict[str, str]) -> pd.DataFrame:
    """Adds what the callers' annotation says. A rescued VCF that came without its table adds its rescued calls too."""
    positions = {pos - back for pos in variants["pos"] for back in range(3)}  # a caller may have padded an allele
    tables = [
        read_annotated(path, positions, with_rescued=not pair.has_table)
        for pair in results.pairs
        for path in pair.rescued_vcfs
    ]
    if not any(map(len, tables)):
        return variants.assign(gene=None, effect=None)
    annotated = _normalised(pd.concat([table for table in tables if len(table)], ignore_index=True), spellings)
    rescued = annotated[annotated["outcome"].notna()].assign(filter="PASS", rescued=True, in_vcf=True)
    if len(rescued):
        variants = pd.concat([variants, rescued[[*VARIANT, "p_somatic", "filter", "rescued", "in_vcf"]]])
    genes = annotated.groupby(VARIANT, sort=False)[["gene", "effect"]].first().reset_index()
    return variants.drop_duplicates(VARIANT).merge(genes, on=VARIANT, how="left")


def _counts(variants: pd.DataFrame, table: pd.DataFrame, samples: Sequence[str]) -> np.ndarray:
    """From the reads, unless they could not be counted or do not show what a caller saw."""
    table = table.iloc[np.argsort(table["verdict"].isin(_NO_VARIANT).to_numpy(), kind="stable")]
    columns = [
        variants[VARIANT].merge(table[table["sample"] == name].drop_duplicates(VARIANT), on=VARIANT, how="left")
        for name in samples
    ]
    found = [column[["ref_count", "alt_count", "depth"]].to_numpy(dtype=float) for column in columns]
    return np.stack(found, axis=1) if found else np.zeros((len(variants), 0, 3))


def _carries(variants: pd.DataFrame, counts: np.ndarray, is_normal: np.ndarray, error_rate: np.ndarray) -> np.ndarray:
    """A sample has an allele if errors would seldom give its reads; and some sample must have it."""
    alt, depth = np.nan_to_num(counts[..., 1]), np.nan_to_num(counts[..., 2])
    in_all = variants["filter"].isin(["germline", "population", "normal_own"]).to_numpy()
    carries = (
        (alt >= 2) & (at_least(alt, depth, _ERROR_PRONE * error_rate) < _BY_ERRORS) & (~is_normal | in_all[:, None])
    )
    if len(is_normal):
        carries[np.arange(len(alt)), np.where(is_normal, -1, alt).argmax(axis=1)] |= ~carries.any(axis=1)
    return carries


def _contig_lengths(results: Results) -> Mapping[str, int]:
    files = [*filter(None, [results.joint_vcf]), *(path for pair in results.pairs for path in pair.rescued_vcfs)]
    return next(filter(None, (vcf.open_vcf(path).contig_lengths for path in files)), {})


def find_answer(
    results: Results, *, hotspots: Sequence[Path] = (), gtf: Path | None = None, targets: Path | None = None
) -> Answer:
    """The files only name genes."""
    lengths, summaries = _contig_lengths(results), [*results.tin_summaries, *filter(None, [results.joint])]
    spellings = {contig_key(name): name for name in lengths}
    table = _fold_parts(_gather(results, spellings))
    pairs = [pair_names(pair, results) for pair in results.pairs if pair.has_table]
    normals = {normal for _, normal in pairs} | {name for name in results.samples if results.is_normal(name)}
    samples = [*results.samples, *(name for pair in pairs for name in pair)]
    samples = sorted(dict.fromkeys(samples), key=lambda name: name in normals)
    two_people = any(notice.code == "different_individuals" for summary in summaries for notice in summary.warnings)
    variants = _with_genes(_decide(table, normals, two_people=two_people), results, spellings)

    keys = [contig_key(name) for name in lengths] or contig_order(variants["chrom"].map(contig_key))
    rank = {key: index for index, key in enumerate(dict.fromkeys([*keys, *spellings]))}
    variants = variants.assign(rank=variants["chrom"].map(lambda name: rank[contig_key(name)]))
    variants = variants.sort_values(["rank", "pos", "ref", "alt"]).reset_index(drop=True)
    alleles = (variants[name].to_numpy(dtype=object) for name in ("ref", "alt"))
    loci = Loci(*encode_contigs(variants["chrom"]), variants["pos"].to_numpy(dtype=np.int64), *alleles)
    named = gene_names(loci, hotspots=hotspots, gtf=gtf, targets=targets)
    variants["gene"] = np.where(variants["gene"].isna(), named, variants["gene"])

    counts = _counts(variants, table, samples)
    measured = results.joint.noise.error_rate if results.joint and results.joint.noise else {}
    error_rate = np.array([measured.get(name, USUAL_ERROR_RATE) for name in samples])
    carries = _carries(variants, counts, np.array([name in normals for name in samples], dtype=bool), error_rate)
    has_joint = results.joint_vcf is not None or results.has("somatic.tsv")
    complete = all(pair.has_table for pair in results.pairs) and (has_joint or (bool(pairs) and not results.joint))
    judged = has_joint or any(len(pair.judged) or (pair.summary and pair.summary.has_calls) for pair in results.pairs)
    return Answer(Mutations(variants, samples, counts, carries, lengths), complete, judged)
