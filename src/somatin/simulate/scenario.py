"""What to simulate: an assay, which a cohort shares, and a patient."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from somatin.simulate.conditions import Conditions


@dataclass(frozen=True)
class Assay:
    """A genome, its targets and what is known of its population. Equal assays give the same layout."""

    n_targets: int = 200_000
    target_length: int = 170
    n_common_snps: int = 80_000  # about 30% of them are heterozygous in a patient
    n_artifacts: int = 400  # positions where every sample shows a few percent of another allele
    n_hotspots: int = 200
    n_autosomes: int = 22
    sex_chromosomes: bool = True
    contig_prefix: str = ""
    capture_spread: float = 0.45  # standard deviation of the log of a target's share of reads
    target_spacing: int | None = None  # None: GRCh37's lengths. A number: a small genome with sequence, for reads.
    repeat_share: float = 0.0  # of targets, with a near copy elsewhere in the sequence
    seed: int = 0

    @property
    def megabases(self) -> float:
        return self.n_targets * self.target_length / 1e6


EXOME = Assay()
SMALL_EXOME = Assay(n_targets=10_000, n_common_snps=12_000, n_artifacts=100)
PANEL = Assay(n_targets=3_000, n_common_snps=1_500, n_artifacts=30, n_hotspots=100)
GENOME = Assay(
    n_targets=280_000, target_length=10_000, n_common_snps=7_000_000, n_artifacts=20_000, capture_spread=0.08
)


@dataclass(frozen=True)
class Sample:
    name: str
    depth: float
    purity: float = 0.0  # share of tumor cells
    is_normal: bool = False
    tin: float | None = None  # instead of `purity`: this share of the DNA is that of the first tumor sample
    precursor_tin: float = 0.0  # further contamination, by cells with only some of the tumor's clonal events
    foreign_dna: float = 0.0  # share from an unrelated person (counts only)
    deamination: float = 0.0  # chance that a cytosine of a fragment reads as thymine (reads only)


@dataclass(frozen=True)
class Scenario:
    samples: tuple[Sample, ...]
    assay: Assay = EXOME
    seed: int = 0
    sex: str = "XX"
    n_mutations: int = 250
    n_hotspot_mutations: int = 3  # among `n_mutations`, and clonal
    n_subclones: int = 2
    subclonal_share: float = 0.3  # of mutations; half that share of copy-number changes
    altered_share: float = 0.4  # of segments with a copy-number change
    breakpoints_per_contig: float = 1.5
    genome_doubled: bool = False
    n_private_germline: int = 380  # in no population
    n_rare_germline: int = 600  # in the population, below 1%
    n_normal_own: int = 0  # clonal haematopoiesis: mutations of the normal sample that the tumor lacks
    indel_share: float = 0.08
    controls: bool = False  # give the depth table a `control` column, and sites the controls' quality
    population: bool = True  # give sites their population frequencies
    read_quality: bool = False  # give sites read-quality sums, by which some artifacts can be told
    n_persisting: int = 0  # clonal mutations of a founder clone, in the normal at 25% to 60% of the tumor's level
    subclone_in_normal: float = 1.0  # how much of its share of each subclone the normal has
    n_neutral_losses: int = 0  # large segments where the trunk has two copies of one parent's chromosome
    n_paralogs: int = 0  # sites at 15% to 30% in every sample
    error_rate: float = 3e-4  # at the median site (counts only)
    panel_step: int = 1  # only every so many of the assay's genes, of five targets each, are sequenced
    conditions: Conditions | None = None  # None: drawn from `seed`
    # These bring counts nearer to those of real reads; see `LIKE_REAL_READS`.
    pileup_fields: bool = False  # sites are listed by pileup's rule, chance errors too, and have all of its fields
    noisy_places: float = 0  # a megabase, beside the assay's artifacts: mostly faint, and at each library's own level
    clustered_hets: float = 0.0  # share of common hets that lie on the same reads as another
    variants_only: bool = False  # as in a caller's file, a common SNP is listed only if it has variant reads

    @property
    def noise(self) -> Conditions:
        return self.conditions or Conditions.draw(self.seed)


# Options of `Scenario`. At 31x they give about as many new candidates as HG002's reads, which have 281 a megabase.
LIKE_REAL_READS: Mapping[str, Any] = {"pileup_fields": True, "noisy_places": 3_600, "clustered_hets": 0.3}


def pair_scenario(
    tin: float,
    *,
    purity: float = 0.7,
    tumor_depth: float = 120,
    normal_depth: float = 60,
    precursor_tin: float = 0.0,
    **options: Any,
) -> Scenario:
    """A sample `tumor`, and a sample `normal` of which the share `tin` is that tumor sample's DNA."""
    tumor = Sample("tumor", tumor_depth, purity)
    normal = Sample("normal", normal_depth, is_normal=True, tin=tin, precursor_tin=precursor_tin)
    return Scenario((tumor, normal), **options)
