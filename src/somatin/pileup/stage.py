"""Allele counts and depth from a patient's BAM and CRAM files."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from somatin import __version__
from somatin.data import Depth, Sites
from somatin.errors import UsageError
from somatin.formats.counts.depth import write_depth
from somatin.formats.counts.findings import Findings
from somatin.formats.counts.shards import shard_line
from somatin.formats.counts.sites import write_sites
from somatin.formats.counts.territory import CALLABLE, UNASSESSED, callable_writer, unassessed_writer
from somatin.formats.output import Outputs
from somatin.formats.reference.population import OneOrMorePaths
from somatin.pileup.engine import Engine
from somatin.pileup.forced import read_forced
from somatin.pileup.inputs import open_inputs
from somatin.pileup.notices import conclude, warn
from somatin.pileup.options import MAX_DEPTH, MIN_ALLELE_FRACTION, MIN_BASE_QUALITY, MIN_MAPPING_QUALITY, Limits
from somatin.pileup.plan import plan_tasks
from somatin.pileup.with_panel import with_panel

log = logging.getLogger(__name__)

COMMON_FREQUENCY = 0.05
COMMON_FREQUENCY_IN_GENOMES = 0.2  # rarer SNPs would add millions of rows without a single other read
GENOME = 500_000_000  # bases


@dataclass(frozen=True)
class PileupResult:
    """The files that were written, and the samples' names in the order of their columns."""

    sites: Path
    depth: Path
    samples: tuple[str, ...]
    callable: Path | None = None  # these two are None only if `gather` had shards without them
    unassessed: Path | None = None


def check_inputs(
    reads: Sequence[Path],
    *,
    fasta: Path,
    names: Sequence[str] | None = None,
    indexes: Sequence[Path | None] | None = None,
    intervals: Path | None = None,
    region: str | None = None,
    population: Sequence[Path] = (),
    hotspots: OneOrMorePaths | None = None,
    panel: Path | None = None,
    force_sites: Sequence[Path] = (),
    merge_samples: bool = False,
) -> None:
    """Raise the InputError that `pileup` would raise before its long work. Writes nothing."""
    with open_inputs(
        reads,
        fasta=fasta,
        names=[f"sample {number}" for number in range(len(reads))] if names is None else names,
        indexes=indexes,
        intervals=intervals,
        region=region,
        population=population,
        hotspots=hotspots,
        panel=panel,
        merge_samples=merge_samples,
    ) as inputs:
        notices = list(inputs.notices)
        read_forced(force_sites, inputs.fasta, notices)
    warn(notices)


def pileup(
    reads: Sequence[Path],
    *,
    fasta: Path,
    prefix: str | Path,
    names: Sequence[str] | None = None,
    indexes: Sequence[Path | None] | None = None,
    intervals: Path | None = None,
    region: str | None = None,
    shard: tuple[int, int] | None = None,
    population: Sequence[Path] = (),
    hotspots: OneOrMorePaths | None = None,
    panel: Path | None = None,
    force_sites: Sequence[Path] = (),
    merge_samples: bool = False,
    threads: int = 1,
    min_base_quality: int = MIN_BASE_QUALITY,
    min_mapping_quality: int = MIN_MAPPING_QUALITY,
    min_allele_fraction: float = MIN_ALLELE_FRACTION,
    max_depth: int = MAX_DEPTH,
    common_frequency: float | None = None,
    count_duplicates: bool = False,
    progress: Callable[[float], None] | None = None,
) -> PileupResult:
    """Count all of a patient's samples at the union of their candidates.

    Writes `P.sites.vcf.gz` and `P.depth.tsv.gz`, the territory with enough reads for a call as `P.callable.bed.gz`,
    and the hotspots and targets that lack them as `P.unassessed.tsv`. Warnings are logged, and kept in the header of
    the sites.

    Args:
        reads: a BAM or CRAM file for each sample.
        fasta: the reference that they were aligned to.
        prefix: start of the outputs' paths.
        names: of the samples. By default, from the read groups or else the files.
        indexes: of the reads, where they do not lie beside them.
        intervals: the targets. By default, the whole genome.
        region: only this part, such as "chr1" or "chr1:1001-2000".
        shard: (i, n) for the ith of n parts, from 1, which `gather` joins.
        population: VCFs of allele frequencies. Their common SNPs are counted wherever they are covered.
        hotspots: one or more files of recurrent mutations, which need fewer reads to be candidates; or BEDs of
            driver regions, whose sites are marked for `joint_call`.
        panel: unmatched controls, from `somatin panel`; or a panel of normals as a VCF of sites, such as GATK's.
        force_sites: callers' files, whose variants are counted whatever the reads show.
        merge_samples: count a file whose read groups name several samples as one. By default it is refused.
        threads: stretches of the genome to count at once.
        min_base_quality: of a base that counts.
        min_mapping_quality: of a read that counts.
        min_allele_fraction: of a candidate that is no hotspot.
        max_depth: reads of a sample at one place, beyond which an even share is counted.
        common_frequency: of the SNPs that count as common. By default it is higher for a genome than for targets.
        count_duplicates: count the reads that are marked as duplicates, as amplicons need.
        progress: called with the share that is done.
    """
    if shard is not None and not 1 <= shard[0] <= shard[1]:
        raise UsageError(f"there is no shard {shard[0]} of {shard[1]}. Count them from 1")
    limits = Limits(
        min_base_quality, min_mapping_quality, max_depth, min_allele_fraction, count_duplicates=count_duplicates
    )
    depths: list[Depth] = []
    n_sites = 0
    with open_inputs(
        reads,
        fasta=fasta,
        names=names,
        indexes=indexes,
        intervals=intervals,
        region=region,
        population=population,
        hotspots=hotspots,
        panel=panel,
        merge_samples=merge_samples,
    ) as inputs:
        if common_frequency is None:
            common_frequency = COMMON_FREQUENCY_IN_GENOMES if inputs.layout.territory > GENOME else COMMON_FREQUENCY
        notices = list(inputs.notices)
        forced = read_forced(force_sites, inputs.fasta, notices)
        warn(notices)
        findings = Findings(tuple(notices))
        positions = {contig: np.array([allele[0] for allele in alleles]) for contig, alleles in forced.items()}
        tasks = plan_tasks(inputs, positions, shard, threads)
        results = Engine(inputs, limits, forced, common_frequency).run(tasks, threads, progress)

        def chunks() -> Iterator[Sites]:
            nonlocal n_sites, findings
            for counted in results:
                sites, depth = counted.sites, counted.depth
                if inputs.panel is not None:
                    sites, depth = with_panel(sites, depth, inputs.panel)
                depths.append(depth)
                write_callable(counted.callable)
                write_unassessed(counted.unassessed)
                n_sites += len(sites)
                findings += Findings(tallies=counted.tallies)
                yield sites
            if shard is None and region is None:
                findings = conclude(findings, inputs.names)

        settings = (
            f"min_base_quality={min_base_quality} min_mapping_quality={min_mapping_quality} max_depth={max_depth} "
            f"min_allele_fraction={min_allele_fraction:g} common_frequency={common_frequency:g}"
        ) + " count_duplicates=1" * count_duplicates
        header = [f"##source=somatin pileup {__version__}", f"##somatin_pileup={settings}"]
        with (
            Outputs(prefix) as outputs,
            closing(results),
            callable_writer(outputs.path(CALLABLE)) as write_callable,
            unassessed_writer(outputs.path(UNASSESSED)) as write_unassessed,
        ):
            write_sites(
                outputs.path("sites.vcf.gz"),
                chunks(),
                samples=inputs.names,
                contig_lengths=inputs.fasta.lengths,
                has_population=bool(inputs.population),
                extra_header=header if shard is None else [*header, shard_line(*shard)],
                findings=lambda: findings,
            )
            write_depth(outputs.path("depth.tsv.gz"), depths, samples=inputs.names)
    n_rows = sum(len(depth.spans) for depth in depths)
    kind = "bins" if intervals is None else "targets"
    log.info("Counted %s at %s sites, and depth in %s %s", ", ".join(inputs.names), f"{n_sites:,}", f"{n_rows:,}", kind)
    warn(notice for notice in findings.notices if notice not in notices)
    territory = outputs.final(CALLABLE), outputs.final(UNASSESSED)
    return PileupResult(outputs.final("sites.vcf.gz"), outputs.final("depth.tsv.gz"), inputs.names, *territory)
