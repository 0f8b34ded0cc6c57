"""The warnings about wrong samples."""

from collections.abc import Collection, Mapping
from itertools import combinations, permutations

import numpy as np

from somatin.data import Depth, Sites
from somatin.errors import Notice
from somatin.genome import Floats
from somatin.model.alleles.donor import share_from_strays
from somatin.model.alleles.hets import select_hets
from somatin.model.identity.foreign import between_hets, estimate_against, estimate_alone
from somatin.model.identity.swap import holds_more_tumor
from somatin.model.sex import infer_sex

WARNED_FRACTION = 0.0075

_MIN_EVIDENCE = 12
_ANOTHER_PERSON = 0.94
_MOST_SITES = 400_000


def _counts(sites: Sites) -> Sites:
    """The counts alone. Of a genome, evenly spread stretches of neighbouring sites are plenty."""
    bare = Sites(
        sites.loci,
        sites.samples,
        sites.ref_count,
        sites.alt_count,
        sites.pop_af,
        sites.hotspot_count,
        sites.has_population,
    )
    return bare.take(np.arange(len(bare)) // 2000 % (len(bare) // _MOST_SITES + 1) == 0)


def _germline_snps(sites: Sites) -> Sites:
    """Autosomal substitutions; only the common ones, if the population knows enough of the variants."""
    sites = sites.take(sites.loci.autosomal & ~sites.loci.is_indel)
    common, variant = sites.pop_af >= 0.01, (sites.alt_count > sites.ref_count).any(axis=1)
    return sites.take(common) if (common & variant).sum() > 0.5 * variant.sum() else sites


def _compare_people(snps: Sites) -> tuple[dict[str, float | None], list[tuple[str, str]]]:
    """Each sample's foreign fraction, and the pairs of samples that are from different people."""
    fractions: dict[str, float | None] = {}
    for sample, name in enumerate(snps.samples):
        alone = estimate_alone(snps, sample)
        fractions[name] = None if alone is None else alone.fraction if alone.evidence > _MIN_EVIDENCE else 0.0
    strangers = []
    for pair in combinations(range(len(snps.samples)), 2):
        shares = {
            snps.samples[sample]: estimate.fraction
            for sample, reference in (pair, pair[::-1])
            if (estimate := estimate_against(snps, sample, reference)) and estimate.evidence > _MIN_EVIDENCE
        }
        mixed = {name: share for name, share in shares.items() if share < _ANOTHER_PERSON}
        # A sample that is mostly a donor's makes the patient's own sample look like a stranger's.
        if len(mixed) < len(shares) and max(mixed.values(), default=0) < 0.5:
            strangers.append((snps.samples[pair[0]], snps.samples[pair[1]]))
        else:
            fractions |= {name: share for name, share in mixed.items() if share >= 0.2 or not fractions[name]}
    # The SNPs that another sample lacks tell from few sites, so long as it has not merely lost them.
    for sample, other in () if strangers else permutations(range(len(snps.samples)), 2):
        name, rows = snps.samples[sample], between_hets(snps, other)
        if not fractions[name] and (share := share_from_strays(snps.take(rows), sample, other)):
            fractions[name] = share
    return fractions, strangers


def foreign_fractions(sites: Sites) -> dict[str, float | None]:
    """The share of each sample's DNA that is another person's: 0 when none shows, None with too few sites to tell.

    A lone sample gives the share of the lesser of its two people. Beside a sample that is the patient's alone, the
    share can be above a half, as in blood after a stem-cell transplant.
    """
    return _compare_people(_germline_snps(_counts(sites)))[0]


def _worth_allowing_for(fractions: Mapping[str, float | None]) -> Floats:
    shares = np.array([share or 0.0 for share in fractions.values()])
    return shares * (shares >= WARNED_FRACTION)


def foreign_shares(sites: Sites) -> Floats:
    """[samples]: the shares that are large enough to warn of, and to allow for."""
    return _worth_allowing_for(foreign_fractions(sites))


def foreign_notices(fractions: Mapping[str, float | None]) -> list[Notice]:
    return [
        Notice(
            "foreign_dna",
            f"About {fraction:.1%} of the DNA in {name} is another person's, from the lab or from a transplant donor. "
            "What could be that person's allele does not pass, so a mutation at half or all of this fraction may be "
            "missed. Purity and TiN are of the patient's own DNA. Confirm the calls that matter, or use a fresh sample",
        )
        for name, fraction in fractions.items()
        if fraction is not None and fraction >= WARNED_FRACTION
    ]


def check_identity(
    sites: Sites, *, normal: str | None, depth: Depth | None = None, sex: str | None = None
) -> list[Notice]:
    """Warnings coded `different_individuals`, `foreign_dna`, `swapped_samples` and `sex_mismatch`.

    `normal` is the sample declared normal, and `sex` the declared "XX" or "XY". Thin input raises none.
    """
    return identify(sites, normal=normal, depth=depth, sex=sex)[0]


def identify(
    sites: Sites,
    *,
    normal: str | None,
    depth: Depth | None = None,
    sex: str | None = None,
    animal: Collection[str] = (),
) -> tuple[list[Notice], Floats]:
    """Those warnings, and `foreign_shares`. In the samples that have an `animal`'s reads, the share is no person's."""
    counts = _counts(sites)
    fractions, strangers = _compare_people(_germline_snps(counts))
    notices = [
        Notice(
            "different_individuals",
            f"{first} and {second} have the genotypes of two different people, so inherited variants will pass for "
            "somatic ones. Do not use these results. Check the samples' labels, and whether the patient has had a "
            "stem-cell transplant",
        )
        for first, second in strangers
    ]
    notices += foreign_notices({name: share for name, share in fractions.items() if name not in animal})
    one_person = not strangers and all((fraction or 0) < 0.1 for fraction in fractions.values())
    if one_person and normal in sites.samples and len(sites.samples) > 1:
        hets, index = select_hets(counts) & counts.loci.autosomal, sites.samples.index(normal)
        tumors = [name for name in sites.samples if name != normal]
        if all(holds_more_tumor(counts, hets, index, sites.samples.index(name)) for name in tumors):
            notices.append(
                Notice(
                    "swapped_samples",
                    f"The normal, {normal}, holds more tumor than {' and '.join(tumors)}. Check whether the samples "
                    "were swapped, and if so run again with the roles exchanged",
                )
            )
    if sex is not None and (seen := infer_sex(sites, depth)) not in (None, sex):
        notices.append(
            Notice(
                "sex_mismatch",
                f"The patient is given as {sex}, but the reads look {seen}. Check that these are this patient's "
                "samples; if they are, correct the sex or leave it out",
            )
        )
    return notices, _worth_allowing_for(fractions)
