"""Runs the tasks of a pileup, on threads if asked, and hands back their results in order."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass, fields, replace
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from somatin.contexts import TRINUCLEOTIDES, by_change
from somatin.data import Depth, ReadQuality, Sites, Unassessed
from somatin.errors import InputError
from somatin.formats.counts.findings import BASES, BASES_BY_CHANGE, POSITIONS, STRAY_BASES, STRAYS_BY_CHANGE
from somatin.formats.counts.territory import Stretch
from somatin.formats.reads.alignments import open_reads
from somatin.formats.reference.drivers import in_driver_regions
from somatin.formats.reference.population import Alleles, fetch_alleles
from somatin.genome import Floats, Loci, Spans, Strings
from somatin.pileup import parts, territory
from somatin.pileup._count import LONGEST_DELETION, Counter, DamagedInput, Reason
from somatin.pileup.forced import Allele
from somatin.pileup.inputs import Inputs, undecodable
from somatin.pileup.layout import NOWHERE, Stretches, clip, holds, join
from somatin.pileup.notices import CENSUS, COMMON_SNPS, COVERED_ROWS, WRONG_REF
from somatin.pileup.options import Limits
from somatin.pileup.plan import Task

_REGION_GAP = 2048  # the compiled core reads past each region, and they must not meet
_CONTEXTS = np.array([*TRINUCLEOTIDES, ""], dtype=object)
_LEAST_TELLING = 0.2  # of the reads over a forced allele must be able to show it, or it is uncounted


@dataclass(frozen=True)
class Counted:
    """One task's results."""

    sites: Sites
    depth: Depth
    raw_depth: Floats  # [rows, samples]: as `depth.depth`, with the badly mapped reads too
    tallies: Mapping[str, Sequence[int]]  # for `notices.conclude`
    callable: Sequence[Stretch]
    unassessed: Unassessed


@dataclass(frozen=True)
class Engine:
    inputs: Inputs
    limits: Limits
    forced: Mapping[str, Sequence[Allele]]
    common_frequency: float  # SNPs at least this far from 0 and 1 are counted wherever they are covered

    def run(
        self, tasks: Sequence[Task], threads: int, progress: Callable[[float], None] | None
    ) -> Generator[Counted, None, None]:
        """The results of `tasks`. There is always one, though it may be empty."""
        tasks = tasks or [Task(next(iter(self.inputs.fasta.lengths)), 0, 0, NOWHERE, NOWHERE, 1, 0)]
        total, done = sum(task.size for task in tasks), 0.0
        with ExitStack() as stack:
            counters = [self._open_counter(stack) for _ in range(min(threads, len(tasks)))]
            for task, counted in zip(tasks, self._results(tasks, counters, stack), strict=True):
                yield counted
                done += task.size
                if progress is not None:
                    progress(done / total)

    def _open_counter(self, stack: ExitStack) -> Counter:
        fasta = self.inputs.fasta
        files = [stack.enter_context(open_reads(sample.file, fasta)) for sample in self.inputs.samples]
        return Counter(files, stack.enter_context(fasta.open()), asdict(self.limits))

    def _results(self, tasks: Sequence[Task], counters: list[Counter], stack: ExitStack) -> Iterator[Counted]:
        if len(counters) == 1:
            yield from (self._count(task, counters[0]) for task in tasks)
            return
        idle: SimpleQueue[Counter] = SimpleQueue()
        for counter in counters:
            idle.put(counter)

        def count(task: Task) -> Counted:
            counter = idle.get()
            try:
                return self._count(task, counter)
            finally:
                idle.put(counter)

        pool = ThreadPoolExecutor(len(counters))
        stack.callback(_stop, pool, counters)  # before the files close
        running: deque[Future[Counted]] = deque()
        for task in tasks:
            running.append(pool.submit(count, task))
            if len(running) > 3 * len(counters):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def _count(self, task: Task, counter: Counter) -> Counted:
        inputs, contig = self.inputs, task.contig
        listed = self.forced.get(contig, ())
        forced = listed[bisect_left(listed, (task.start,)) : bisect_left(listed, (task.end,))]
        forced_pos = np.array([allele[0] for allele in forced], dtype=np.int64)
        places = join(task.search, (forced_pos, forced_pos + 1))
        population = fetch_alleles(inputs.population, contig, *_widen(places, parts.REACH))
        has_targets = inputs.layout.targets is not None
        sought = task.search if has_targets else (np.array([task.start]), np.array([task.next_start]))
        hotspots = fetch_alleles(inputs.hotspots, contig, *join(places, sought))
        common = population.passed & (np.minimum(population.values, 1 - population.values) >= self.common_frequency)
        snps = population.snvs(common & holds(task.search, population.pos - 1))
        actual = inputs.fasta.bases_at(contig, snps[0] - 1)
        fits, known = actual == snps[1], np.isin(actual, list("ACGT"))
        snp_pos, snp_ref, snp_alt = (column[fits] for column in snps)
        given = [(*allele, Reason.FORCED) for allele in forced]
        given += [(*snp, Reason.COMMON) for snp in zip((snp_pos - 1).tolist(), snp_ref, snp_alt, strict=True)]
        try:
            (facts, ref, alt, unit, tally), (sums, bases, runs, hotspot_depths) = counter.count(
                contig.encode(),
                inputs.fasta.lengths[contig],
                [sample.tids.get(contig, -1) for sample in inputs.samples],
                regions=join(places, task.rows, gap=_REGION_GAP),
                search=join(self._search_before(task), task.search),
                rows=task.rows,
                given=given,
                hotspots=hotspots.pos - 1,
            )
        except DamagedInput as error:
            number, problem = error.args
            problem = f"in {contig}:{task.start + 1:,}-{task.end:,}, {problem}"
            if number < 0:
                raise InputError(f"{problem}. Check it, and run samtools faidx again", inputs.fasta.path) from error
            raise undecodable(inputs.samples[number].file, inputs.fasta, problem) from error

        loci = Loci((contig,), np.zeros(len(ref), dtype=np.int32), facts["pos"], ref, alt)
        sites = self._sites(loci, facts, unit, tally, hotspots)
        sites = replace(sites, pop_af=parts.frequencies(sites.loci, population, counter.fasta))
        if inputs.driver_regions:
            sites = replace(sites, driver_region=in_driver_regions(inputs.driver_regions, sites.loci))
        depth, raw_depth = self._depth(task, sums["coverage"], bases)
        tallies = {
            COVERED_ROWS: (depth.depth > 0).sum(axis=0).tolist(),
            COMMON_SNPS: [int(known.sum())],
            WRONG_REF: [int((known & ~fits).sum())],
        } | _census(counter, sums)
        asked = [
            territory.target_places(task.rows if has_targets else None, sums, bases[:, 0]),
            territory.hotspot_places(hotspots, hotspot_depths, sought),
        ]
        stretches = list(territory.callable_stretches(contig, runs, inputs.names))
        unassessed = territory.unassessed(contig, np.concatenate(asked), inputs.names)
        return Counted(sites, depth, raw_depth, tallies, stretches, unassessed)

    def _search_before(self, task: Task) -> Stretches:
        """Where the task before this one seeks candidates, some of which reach into this one and take its reads."""
        targets, start = self.inputs.layout.targets, max(task.start - _REGION_GAP, 0)
        everywhere = np.array([start]), np.array([task.start])
        return clip(everywhere if targets is None else targets.get(task.contig, NOWHERE), start, task.start)

    def _sites(self, loci: Loci, facts: NDArray[Any], unit: Strings, tally: NDArray[Any], hotspots: Alleles) -> Sites:
        """The sites that are to be written, as yet without their population frequencies."""
        reason, depth, count = facts["reason"], tally["depth"], tally["count"]
        forced, has_reads = reason & Reason.FORCED > 0, count[..., 1].any(axis=1)
        uncounted = ~has_reads & (tally["raw_depth"].sum(axis=1) < _LEAST_TELLING * tally["overlapping"].sum(axis=1))
        uncounted[forced] |= np.array([len(ref) > LONGEST_DELETION + 1 for ref in loci.ref[forced]], dtype=bool)
        sites = Sites(
            loci=loci,
            samples=self.inputs.names,
            ref_count=count[..., 0],
            alt_count=count[..., 1],
            pop_af=np.zeros(len(loci)),
            hotspot_count=hotspots.lookup(loci.pos, loci.ref, loci.alt),
            has_population=bool(self.inputs.population),
            quality=ReadQuality(**{field.name: tally[field.name] for field in fields(ReadQuality)}),
            contig_lengths=self.inputs.fasta.lengths,
            other_count=depth - count.sum(axis=2),
            phase_set=facts["first_linked"],
            uncounted=uncounted & forced,
            repeat_unit=unit,
            repeat_length=facts["repeat_length"],
            n_linked=facts["n_linked"],
            context=_CONTEXTS[facts["context"]],
        )
        candidate = (reason & Reason.FOUND > 0) | ((reason & Reason.HINTED > 0) & (sites.hotspot_count > 0))
        keep = candidate & has_reads  # no read that has the gap may span its repeat
        keep |= (reason & Reason.COMMON > 0) & depth.any(axis=1)
        return sites.take((keep | forced) & (reason & Reason.SUPERSEDED == 0))

    def _depth(self, task: Task, coverage: NDArray[Any], bases: NDArray[Any]) -> tuple[Depth, Floats]:
        known = np.maximum(bases[:, 0], 1)
        means = coverage / known[:, None, None]
        spans = Spans((task.contig,), np.zeros(len(known), dtype=np.int32), *task.rows)
        gc = np.where(bases[:, 0] > 0, bases[:, 1] / known, np.nan)
        # Every target has a row. A bin has one only if it has reads, so that a part of a genome stays a part.
        keep = (coverage.sum(axis=(1, 2)) > 0) | (self.inputs.layout.targets is not None)
        return Depth(spans, self.inputs.names, means[..., 0], gc).take(keep), means.sum(axis=2)[keep]


def _census(counter: Counter, row_sums: NDArray[Any]) -> dict[str, list[int]]:
    """The tallies of the last task's reads, bases and territory."""
    reads, bases, strays = counter.census()
    known = slice(len(TRINUCLEOTIDES))
    tallies = dict(zip(CENSUS, reads, strict=True))
    tallies |= {BASES: bases.sum(axis=1), STRAY_BASES: strays.sum(axis=(1, 2))}
    tallies[BASES_BY_CHANGE] = by_change(np.repeat(bases[:, known, None], 4, axis=2))
    tallies[STRAYS_BY_CHANGE] = by_change(strays[:, known])
    tallies |= dict(zip(POSITIONS.values(), row_sums["deep"].sum(axis=0).T, strict=True))
    return {name: counts.ravel().tolist() for name, counts in tallies.items()}


def _widen(stretches: Stretches, by: int) -> Stretches:
    return join((np.maximum(stretches[0] - by, 0), stretches[1] + by))


def _stop(pool: ThreadPoolExecutor, counters: Sequence[Counter]) -> None:
    for counter in counters:
        counter.cancelled = True
    pool.shutdown(cancel_futures=True)
