"""Divides a pileup into shards and tasks that hold equal amounts of data, going by the indexes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from somatin.formats.reads.alignments import open_reads, read_cram_slices
from somatin.formats.reference.builds import chromosome_key
from somatin.genome import Floats, Ints
from somatin.pileup._count import index_offsets
from somatin.pileup.inputs import Inputs, Sample
from somatin.pileup.layout import NOWHERE, Stretches, clip, cut, join, starting_in

TILE = 16_384  # the finest step of a BAM index

_LARGEST_TASK = 64e6  # bytes; a task's ends are decoded twice, so tasks are large unless threads would idle
_SMALLEST_TASK = 1e6
_MOST_BASES = 4e6  # searched in a task; this and the next bound its memory
_WIDEST_TASK = 2048  # tiles
_TILE_COST = 500  # what a tile costs beyond its reads, in bytes' worth of decoding


@dataclass(frozen=True)
class Task:
    """It owns the sites from `start` to `end`, and the depth rows that start there."""

    contig: str
    start: int
    end: int
    search: Stretches
    rows: Stretches
    size: float
    next_start: int  # of the next task, in any shard; up to there, the contig has no reads or no targets


def plan_tasks(inputs: Inputs, forced: Mapping[str, Ints], shard: tuple[int, int] | None, threads: int) -> list[Task]:
    """The tasks of one shard, in the order of the reference. `forced` has positions from 0 that must be visited."""
    layout = inputs.layout
    contigs = [inputs.region[0]] if inputs.region else list(layout.lengths)
    sizes = {name: np.zeros(-(-layout.lengths[name] // TILE)) for name in contigs}
    for sample in inputs.samples:
        for name, sample_sizes in _bytes_by_tile(sample, inputs, sizes):
            sizes[name] += sample_sizes
    tiles = {name: _wanted_tiles(inputs, name, sizes[name], forced.get(name)) for name in contigs}
    costs = {name: sizes[name][tiles[name]] + _TILE_COST for name in contigs}
    every_tile = dict(tiles)
    bases_in_tile = min(layout.territory / max(sum(map(len, tiles.values())), 1), TILE)
    if shard is not None:
        total, before = sum(cost.sum() for cost in costs.values()), 0.0
        for name, cost in costs.items():
            middle = before + np.cumsum(cost) - cost / 2
            mine = (middle * shard[1] // max(total, 1)) == shard[0] - 1
            before += cost.sum()
            tiles[name], costs[name] = tiles[name][mine], cost[mine]

    tasks = []
    remaining = sum(cost.sum() for cost in costs.values())
    for name in contigs:
        first, spent = 0, np.append(0, np.cumsum(costs[name]))
        while first < len(tiles[name]):
            # Tasks shrink towards the end, so that the threads finish together.
            size = np.clip(remaining / (3 * threads), _SMALLEST_TASK, _LARGEST_TASK) if threads > 1 else _LARGEST_TASK
            last = min(
                int(np.searchsorted(spent, spent[first] + size)),
                int(np.searchsorted(tiles[name], tiles[name][first] + _WIDEST_TASK)),
                first + int(_MOST_BASES / bases_in_tile),
            )
            own, cost = tiles[name][first:last], spent[last] - spent[first]
            tasks.append(_task(inputs, name, own, every_tile[name], sizes[name], cost))
            first, remaining = last, remaining - tasks[-1].size
    return tasks


def _task(inputs: Inputs, contig: str, tiles: Ints, every_tile: Ints, sizes: Floats, size: float) -> Task:
    layout = inputs.layout
    _, low, high = inputs.region or (contig, 0, layout.lengths[contig])
    start, end = max(int(tiles[0]) * TILE, low), min((int(tiles[-1]) + 1) * TILE, high)
    if layout.targets is not None:
        rows = layout.targets.get(contig, NOWHERE)
    else:
        occupied = tiles[sizes[tiles] > 0] * TILE
        rows = cut(clip(join((occupied, occupied + TILE)), 0, layout.lengths[contig]), layout.bin_size)
    later = every_tile[every_tile > tiles[-1]]
    next_start = int(later[0]) * TILE if len(later) else high
    return Task(
        contig, start, end, join(clip(rows, start, end)), starting_in(rows, start, end), float(size), next_start
    )


def _wanted_tiles(inputs: Inputs, contig: str, sizes: Floats, forced: Ints | None) -> Ints:
    targets = inputs.layout.targets
    wanted = sizes > 0
    if targets is not None:
        starts, ends = targets.get(contig, NOWHERE)
        steps = np.zeros(len(sizes) + 1, dtype=np.int64)
        np.add.at(steps, starts // TILE, 1)
        np.add.at(steps, (ends - 1) // TILE + 1, -1)
        wanted = np.cumsum(steps[:-1]) > 0
    elif len(wanted) and any(chromosome_key(contig) in file.contigs for file in inputs.hotspots):
        wanted[inputs.region[1] // TILE if inputs.region else 0] = True  # for the hotspots before the first read
    if forced is not None:
        wanted[forced // TILE] = True
    tiles = np.flatnonzero(wanted)
    if inputs.region is not None:
        tiles = tiles[(tiles >= inputs.region[1] // TILE) & (tiles * TILE < inputs.region[2])]
    return tiles


def _bytes_by_tile(sample: Sample, inputs: Inputs, contigs: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """Compressed bytes in each tile of each contig; zero only where there is surely no read."""
    tids = {name: tid for name, tid in sample.tids.items() if name in contigs}
    if sample.file.is_cram:
        slices = read_cram_slices(sample.file.index)
        for name, tid in tids.items():
            sizes = np.zeros(len(contigs[name]))
            for start, end, size in slices[tid]:
                spanned = sizes[start // TILE : end // TILE + 1]
                spanned += max(size, 1) // max(len(spanned), 1) + 1
            yield name, sizes
        return
    with open_reads(sample.file, inputs.fasta) as reads:
        for name, tid in tids.items():
            offsets = index_offsets(reads, tid, inputs.layout.lengths[name], TILE)
            occupied = np.flatnonzero(offsets[:, 1])
            edges = np.append(offsets[occupied, 0], offsets[:, 1].max(initial=0))
            # A virtual offset is a block's place in the file, and a place in the block once it is unpacked.
            places = np.maximum.accumulate((edges >> 16) + (edges & 0xFFFF) // 4)
            sizes = np.zeros(len(offsets))
            sizes[occupied] = np.diff(places) + 1
            yield name, sizes
