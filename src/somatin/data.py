"""The tables that pass between readers, the simulator and the statistics. Shapes are given as [rows, ...]."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from somatin.errors import Notice
from somatin.genome import Bools, Floats, Ints, Loci, Rows, Spans, Strings

CALLABLE_DEPTH = 10  # usable reads; with these, a mutation at 30% has two reads in six cases of seven
DEPTH_STEPS = (CALLABLE_DEPTH, 20, 30, 50, 100)  # at which pileup measures each sample's territory


@dataclass(frozen=True)
class ReadQuality(Rows):
    """Read evidence at each site. Per-allele fields are [sites, samples, 2], the reference first.

    The comments name each one's FORMAT field. Sums run over the reads that `AD` counts.
    """

    depth: Ints  # DP [sites, samples]: reads above the quality limits, of any allele, deleted bases included
    raw_depth: Ints  # RDP [sites, samples]: the same, before the quality limits
    forward: Ints  # ADF: reads on the forward strand
    f1r2: Ints  # F1R2: reads of pairs whose first read is on the forward strand
    base_quality_sum: Ints  # BQS
    mapping_quality_sum: Ints  # MQS
    mismatch_sum: Ints  # NMS: mismatches and gaps per 1,000 aligned bases, but for the site and its neighbours
    read_position_sum: Ints  # RPS: position from the 5' end, in percent of the read's length
    end_distance_sum: Ints  # EDS: distance to the nearer aligned end, in percent of the read's length
    # Files from before these were counted lack them.
    raw_count: Ints | None = None  # RAD: AD before the quality limits
    clipped: Ints | None = None  # ADC: reads with a soft clip; not counted at indels
    commonest_other: Ints | None = None  # OMX [sites, samples]: reads of the commonest of the other alleles
    one_unit_away: Ints | None = None  # ONE [sites, samples]: reads one repeat unit longer or shorter than the indel
    folded: Ints | None = None  # FOLD [sites, samples]: the variant's reads that end as a hairpin's would


@dataclass(frozen=True)
class ControlQuality(Rows):
    """What the panel of unmatched controls showed at each site, with the INFO field; NaN where it had no reads."""

    passing_share: Floats  # CTRL_PASS: share of reads above the quality limits
    two_allele_share: Floats  # CTRL_AB: share of reads that carry one of the two commonest alleles
    position_quality: Floats  # CTRL_PQ: phred chance that the position is badly mapped
    target_quality: Floats  # CTRL_TQ: the same, averaged over the target


@dataclass(frozen=True)
class Sequenced:
    """What pileup saw of one sample wherever it sought candidates and had ten reads."""

    bases: int  # summed over the reads
    stray_bases: int  # mismatches above the quality limits that make no candidate, and so are nearly all errors
    # Positions that have at least so many usable reads, for each of a few depths. Empty in files of earlier releases.
    positions_by_depth: Mapping[int, int] = field(default_factory=dict)
    # `bases` and `stray_bases` again, for each of `contexts.CHANGES`. Empty in files of earlier releases.
    bases_by_change: tuple[int, ...] = ()
    strays_by_change: tuple[int, ...] = ()

    def megabases(self, depth: int = CALLABLE_DEPTH) -> float | None:
        """The territory with `depth` reads or more, taken at the next depth that was measured."""
        measured = [step for step in self.positions_by_depth if step >= depth]
        return self.positions_by_depth[min(measured)] / 1e6 if measured else None


@dataclass(frozen=True)
class Sites(Rows):
    """Allele counts of a patient's samples at candidate variants and common SNPs, sorted by position."""

    loci: Loci
    samples: tuple[str, ...]
    ref_count: Ints  # [sites, samples]
    alt_count: Ints
    pop_af: Floats  # POP_AF; 0 when not in the population
    hotspot_count: Floats  # HOTSPOT: tumors seen with this variant; 0 when none
    has_population: bool  # False when no population was consulted, so that a pop_af of 0 says nothing
    quality: ReadQuality | None = None
    control: ControlQuality | None = None
    contig_lengths: Mapping[str, int] = field(default_factory=dict)
    control_frequency: Floats | None = None  # CTRL_AF: of an allele that a cohort inherits. Reading adds it to `pop_af`
    other_count: Ints | None = None  # [sites, samples]: reads of the locus's other alleles, a deleted base included
    phase_set: Ints | None = None  # position of the first variant that shares this one's reads; 0 when none does
    uncounted: Bools | None = None  # forced alleles that reads cannot be counted for, whose counts say nothing
    repeat_unit: Strings | None = None  # RU: of the tandem repeat at the site or just beside it; "" when there is none
    repeat_length: Ints | None = None  # RL: that repeat's bases in the reference
    n_linked: Ints | None = None  # LINKED: differences nearby that this variant's reads have and reference reads lack
    context: Strings | None = None  # TNC: an SNV's reference base between its neighbours; "" for other alleles
    driver_region: Bools | None = None  # DRIVER_REGION: in a BED of --hotspots, whatever its frequency
    rejected_reads: Bools | None = None  # in a caller's file: its FILTER finds fault with the allele's reads
    in_callers_panel: Bools | None = None  # or says that its panel of normals lists the allele
    notices: tuple[Notice, ...] = ()  # what pileup warned of, and what reading the file turned up
    sequenced: Mapping[str, Sequenced] = field(default_factory=dict)  # by sample; empty unless pileup measured it

    def __len__(self) -> int:
        return len(self.loci)

    def sequenced_in(self, samples: Sequence[str]) -> list[Sequenced]:
        """Empty unless all of them were measured."""
        return [self.sequenced[name] for name in samples] if set(samples) <= set(self.sequenced) else []

    @property
    def not_alt_count(self) -> Ints:
        """[sites, samples]: the reads against which the alternative allele's fraction is taken."""
        return self.ref_count if self.other_count is None else self.ref_count + self.other_count


@dataclass(frozen=True)
class Depth(Rows):
    """Mean depth by target or bin, sorted by position."""

    spans: Spans
    samples: tuple[str, ...]
    depth: Floats  # [targets, samples]
    gc: Floats | None = None  # 0 to 1
    control: Floats | None = None  # mean of unmatched controls, with haploid chromosomes doubled


@dataclass(frozen=True)
class Unassessed(Rows):
    """Hotspots and targets where a sample lacks the reads for a call: one row for each place, sample and reason."""

    spans: Spans  # the whole target, or the hotspot's first base
    kind: Strings  # "hotspot" or "target"
    sample: Strings
    reason: Strings  # "few_reads", or "not_unique" where there would be enough but for their mapping quality
    bases: Ints  # of the span, that are not callable for this reason
    depth: Floats  # usable reads, on average over the span
    hotspot_count: Floats  # tumors seen with the commonest allele there; 0 for a target

    def __len__(self) -> int:
        return len(self.spans)


@dataclass(frozen=True)
class Segments(Rows):
    """Stretches of constant copy number that do not overlap, from `segment` or from another tool.

    Ratios and fractions describe the DNA as it was sequenced, normal cells included.
    """

    spans: Spans
    samples: tuple[str, ...]  # another tool's file has one sample, which may be named ""
    copy_ratio: Floats  # [segments, samples]; linear, 1 is the sample's average; NaN when unknown
    minor_fraction: Floats  # [segments, samples]; 0 to 0.5; NaN when unknown
    n_targets: Ints  # -1 when unknown
    n_hets: Ints  # -1 when unknown
    source: str = "somatin"  # the tool that wrote them
    baseline: str | None = None  # the patient's own sample that ratios were taken against, if one was
    purity: float | None = None  # of the tumor, where the file or the user gave it
    ploidy: float | None = None
    contig_lengths: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Calls(Rows):
    """A caller's records for one tumor and normal, one row for each alternative allele, in file order."""

    loci: Loci
    record: Ints  # which record of the file the row came from
    tumor_ref: Ints
    tumor_alt: Ints
    normal_ref: Ints
    normal_alt: Ints
    passed: Bools  # the caller calls it somatic
    rescuable: Bools  # rejected, and only for what the normal showed
    judge_tumor: Bools  # its filters also cover plain artifacts, so the tumor's evidence must be judged afresh
    pop_af: Floats  # from the caller's own annotation; NaN when it gave none
    in_dbsnp: Bools
    caller: str
    tumor: str
    normal: str
    omission: str | None = None  # how the caller leaves out sites seen in the normal: "mutect2", "sage" or "all"
    omission_remedy: str = ""  # the sentence that names the caller's option
    contig_lengths: Mapping[str, int] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()  # what reading the file turned up, for the summary's warnings
    other_filters: Strings | None = None  # each row's filters that are not in the caller's list, joined by ";"

    def __len__(self) -> int:
        return len(self.loci)
