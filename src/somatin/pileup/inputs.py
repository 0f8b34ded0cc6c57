"""Checks, before any long work, that the reads, the reference and the other files belong together."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np
import pysam

from somatin.errors import InputError, Notice, UsageError
from somatin.formats.counts.panel import Panel, read_panel
from somatin.formats.reads.alignments import (
    Fasta,
    ReadsFile,
    inspect_reads,
    open_reads,
    prepare_fasta,
    read_cram_slices,
)
from somatin.formats.reference.builds import check_same_build, chromosome_key
from somatin.formats.reference.drivers import DriverRegions, split_hotspot_files
from somatin.formats.reference.intervals import merge_overlaps, read_intervals
from somatin.formats.reference.population import (
    AlleleFile,
    OneOrMorePaths,
    as_paths,
    population_warnings,
)
from somatin.formats.text import first_bytes
from somatin.formats.vcf import is_vcf, quiet_htslib
from somatin.genome import Spans, contig_key
from somatin.pileup._count import index_offsets
from somatin.pileup.layout import Layout
from somatin.pileup.samples import name_samples, require_one_sample_each

_CONTIGS_PROBED = 12
_READS_PROBED = 21
_RIGHT_REFERENCE = "Give the FASTA that the reads were aligned to"


@dataclass(frozen=True)
class Sample:
    name: str
    file: ReadsFile
    tids: Mapping[str, int]  # its number for each contig of the reference on which it may have reads


@dataclass(frozen=True)
class Inputs:
    fasta: Fasta
    samples: tuple[Sample, ...]
    layout: Layout
    region: tuple[str, int, int] | None
    population: tuple[AlleleFile, ...]
    hotspots: tuple[AlleleFile, ...]
    panel: Panel | AlleleFile | None
    notices: tuple[Notice, ...] = ()  # the same for every shard and region, so they name no folder
    driver_regions: tuple[DriverRegions, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(sample.name for sample in self.samples)


@contextmanager
def open_inputs(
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
    merge_samples: bool = False,
) -> Iterator[Inputs]:
    """The checked inputs. While they are open, htslib prints nothing."""
    for kind, values in (("names", names), ("indexes", indexes)):
        if values is not None and len(values) != len(reads):
            raise UsageError(f"there are {len(reads)} files of reads, but {len(values)} {kind}. Give one for each file")
    if not reads:
        raise UsageError("there are no reads to count. Give a BAM or CRAM file")
    with quiet_htslib():
        files = [inspect_reads(path, index) for path, index in zip(reads, indexes or [None] * len(reads), strict=True)]
        sample_names = name_samples(files, names)
        notices = require_one_sample_each(files, sample_names, merge=merge_samples)
        with prepare_fasta(fasta) as reference:
            for file in files:
                _check_lengths(file, reference)
            targets = None if intervals is None else _read_targets(intervals, reference, notices)
            layout = Layout.of(reference.lengths, targets)
            limit = None if region is None else parse_region(region, reference)
            wanted = {limit[0]} if limit else None if layout.targets is None else set(layout.targets)
            samples = [
                Sample(name, file, _match_contigs(file, reference, wanted))
                for name, file in zip(sample_names, files, strict=True)
            ]
            frequencies = _open_alleles(population, reference, notices, counts=False)
            sequenced = [name for name in layout.targets or layout.lengths if any(name in s.tids for s in samples)]
            notices += population_warnings(frequencies, sequenced)
            catalogues, beds = split_hotspot_files(as_paths(hotspots))
            counts = _open_alleles(catalogues, reference, notices, counts=True)
            drivers = _read_driver_regions(beds, reference, notices)
            controls = None if panel is None else _open_panel(panel, layout, reference)
            yield Inputs(
                reference, tuple(samples), layout, limit, frequencies, counts, controls, tuple(notices), drivers
            )


def parse_region(text: str, fasta: Fasta) -> tuple[str, int, int]:
    """`chr1`, `chr1:1,001` (to its end) or `chr1:1,001-2,000`, as a contig and a span from 0."""
    match = None if fasta.spelling(text) else re.fullmatch(r"(.+):(\d[\d,]{0,17})(?:-(\d[\d,]{0,17})?)?", text.strip())
    contig = fasta.spelling(match[1] if match else text.strip())
    if contig is None:
        raise InputError(f"has no contig for the region {text!r}. Write it as chr1 or chr1:1001-2000", fasta.path)
    length = fasta.lengths[contig]
    start = max(int(match[2].replace(",", "")) - 1, 0) if match else 0
    end = min(int(match[3].replace(",", "")), length) if match and match[3] else length
    if start >= end:
        raise InputError(f"the region {text!r} is empty; {contig} has {length:,} bases. Check its start and end")
    return contig, start, end


def _read_targets(path: Path, fasta: Fasta, notices: list[Notice]) -> Spans:
    spans = read_intervals(path)
    if not len(spans):
        raise InputError("has no intervals. Give the targets, or leave the option out for a whole genome", path)
    spellings = [fasta.spelling(name) for name in spans.contigs]
    unknown = [name for name, spelling in zip(spans.contigs, spellings, strict=True) if spelling is None]
    if len(unknown) == len(spellings):
        raise InputError(f"none of its contigs ({unknown[0]}, ...) is in {fasta.path}. Give targets for it", path)
    contigs = tuple(fasta.lengths)
    number = {name: index for index, name in enumerate(contigs)}
    contig = np.array([number.get(spelling or "", -1) for spelling in spellings])[spans.contig]
    spans = Spans(contigs, contig, spans.start, spans.end).take(contig >= 0)
    lengths = np.array(list(fasta.lengths.values()))[spans.contig]
    for row in np.flatnonzero(spans.start >= lengths)[:1]:
        place = f"{contigs[spans.contig[row]]}:{spans.start[row] + 1:,}"
        raise InputError(f"the target at {place} lies past the contig's end. Give targets for this genome build", path)
    if unknown:
        message = (
            f"{(contig < 0).sum():,} targets of {Path(path).name} are left out, on contigs that the reference lacks"
        )
        notices.append(Notice("targets_left_out", f"{message} ({', '.join(unknown[:3])}). Check that the builds match"))
    return merge_overlaps(replace(spans, end=np.minimum(spans.end, lengths)))


def _check_lengths(file: ReadsFile, fasta: Fasta) -> None:
    shared = {name: spelling for name in file.lengths if (spelling := fasta.spelling(name))}
    if not shared:
        theirs, ours = next(iter(file.lengths)), next(iter(fasta.lengths))
        message = f"shares no contig with the reference {fasta.path} ({theirs}, ... against {ours}, ...)"
        raise InputError(f"{message}. {_RIGHT_REFERENCE}", file.path)
    for name, spelling in shared.items():
        if contig_key(name) != "MT" or len(shared) == 1:  # hg19 and GRCh37 differ only there
            _check_length(file, fasta, name, spelling)


def _check_length(file: ReadsFile, fasta: Fasta, name: str, spelling: str) -> None:
    if file.lengths[name] != fasta.lengths[spelling]:
        message = f"{name} has {file.lengths[name]:,} bases, but {fasta.lengths[spelling]:,} in the reference"
        raise InputError(f"{message} {fasta.path}. {_RIGHT_REFERENCE}", file.path)


def _match_contigs(file: ReadsFile, fasta: Fasta, wanted: set[str] | None) -> dict[str, int]:
    """Refuse reads that the reference cannot explain, on the `wanted` contigs or else on any."""
    tids: dict[str, int] = {}
    with open_reads(file, fasta) as reads:
        slices = read_cram_slices(file.index) if file.is_cram else None
        for tid, (name, length) in enumerate(file.lengths.items()):
            if not (tid in slices if slices is not None else index_offsets(reads, tid, length, max(length, 1)).any()):
                continue
            spelling = fasta.spelling(name)
            needed = wanted is None or spelling in wanted
            if spelling is None or (spelling != name and (file.is_cram or spelling in file.lengths)):
                if needed:
                    message = f"has reads on {name}, which the reference {fasta.path} lacks. {_RIGHT_REFERENCE}"
                    raise InputError(message + ("" if spelling else ", or use --intervals"), file.path)
            elif needed or length == fasta.lengths[spelling]:
                _check_length(file, fasta, name, spelling)
                tids[spelling] = tid
        probed = [name for name in tids if wanted is None or name in wanted]
        _check_sequence(reads, file, fasta, {name: tids[name] for name in probed})
    return tids


def _check_sequence(reads: pysam.AlignmentFile, file: ReadsFile, fasta: Fasta, tids: Mapping[str, int]) -> None:
    """Compare a few reads of the longest contigs with the reference."""
    n_reads = n_compared = 0
    with fasta.open() as reference:
        for contig in sorted(tids, key=lambda name: -fasta.lengths[name])[:_CONTIGS_PROBED]:
            try:
                probes = _some_reads(reads, tids[contig], fasta.lengths[contig] // 3) or _some_reads(
                    reads, tids[contig], 0
                )
            except OSError as error:
                raise undecodable(file, fasta, f"on {contig}, the reads cannot be decoded") from error
            rates = [rate for read in probes if (rate := _mismatch_rate(read, reference, contig)) is not None]
            n_reads, n_compared = n_reads + len(probes), n_compared + len(rates)
            if len(rates) >= 5 and median(rates) > 0.3:
                message = f"{median(rates):.0%} of its bases on {contig} differ from the reference {fasta.path}"
                raise InputError(f"{message}. {_RIGHT_REFERENCE}", file.path)
    if n_reads >= 5 and not n_compared:
        raise InputError(f"its reads lie where the reference {fasta.path} has only N. {_RIGHT_REFERENCE}", file.path)


def undecodable(file: ReadsFile, fasta: Fasta, problem: str) -> InputError:
    cause = f"It was made with another reference than {fasta.path}, or it" if file.is_cram else "The file"
    return InputError(f"{problem}. {cause} is damaged or has an old index; check it, and index it again", file.path)


def _some_reads(reads: pysam.AlignmentFile, tid: int, start: int) -> list[pysam.AlignedSegment]:
    found = islice(reads.fetch(tid=tid, start=start, stop=reads.lengths[tid]), 2000)
    usable = (read for read in found if not read.flag & 0x904 and read.mapping_quality and read.query_length)
    return list(islice(usable, _READS_PROBED))


def _mismatch_rate(read: pysam.AlignedSegment, reference: pysam.FastaFile, contig: str) -> float | None:
    pairs = read.get_aligned_pairs(matches_only=True)[:100]
    if not pairs:
        return None
    first = pairs[0][1]
    expected, bases = reference.fetch(contig, first, pairs[-1][1] + 1).upper(), read.query_sequence or ""
    compared = [(bases[offset : offset + 1], expected[pos - first : pos - first + 1]) for offset, pos in pairs]
    differ = [ours not in (theirs, "=", "N") for ours, theirs in compared if theirs in ("A", "C", "G", "T")]
    return sum(differ) / len(differ) if differ else None


def _open_alleles(
    paths: Sequence[Path], fasta: Fasta, notices: list[Notice], *, counts: bool
) -> tuple[AlleleFile, ...]:
    files = tuple(AlleleFile(path, counts=counts) for path in paths)
    known = {chromosome_key(name): name for name in fasta.lengths}
    with fasta.open() as reference:
        for file in files:
            check_same_build({file.path: file.contig_lengths, fasta.path: fasta.lengths})
            pairs = [
                (reference.fetch(known[key], max(pos - 1, 0), pos).upper(), ref)
                for key, alleles in file.first_alleles.items()
                if key in known and key != "MT"
                for pos, ref, _ in zip(*alleles.snvs(), strict=True)
            ]
            file.require_agreement(np.array([actual == ref for actual, ref in pairs if actual != "N"], dtype=bool))
    if files and not any(file.contigs & known.keys() for file in files):
        message = f"No row of {files[0].path.name} lies on a contig of {fasta.path.name}, so it is not used"
        notices.append(Notice("hotspots_unused" if counts else "population_unused", f"{message}. Check its genome"))
        return ()
    return files


def _read_driver_regions(paths: Sequence[Path], fasta: Fasta, notices: list[Notice]) -> tuple[DriverRegions, ...]:
    files = tuple(DriverRegions.read(path, fasta.lengths) for path in paths)
    for file in files:
        if file.contigs.isdisjoint(map(chromosome_key, fasta.lengths)):
            message = f"No region of {file.path.name} lies on a contig of {fasta.path.name}, so it is not used"
            notices.append(Notice("hotspots_unused", f"{message}. Check its genome"))
    return files


def _open_panel(path: Path, layout: Layout, fasta: Fasta) -> Panel | AlleleFile:
    if not first_bytes(path, 2).startswith(b"PK") and is_vcf(path):
        for sites in _open_alleles([path], fasta, [], counts=True):
            return sites
        raise InputError(f"has no site on a contig of {fasta.path}. Give a panel of normals for this genome", path)
    panel = read_panel(path)
    if panel.layout != layout.fingerprint():
        message = "was made with other targets or another reference. Give the same --fasta and --intervals"
        raise InputError(f"{message} as to somatin panel, or make the panel again", path)
    return panel
