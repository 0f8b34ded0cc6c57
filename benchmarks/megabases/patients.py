"""The grid of patients, and a work folder that holds their reference, reads and truth."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.megabases.dealing import NORMAL, TUMOR, write_sample
from benchmarks.megabases.genome import Design, Genome, GenomeFiles, lay_out, write_genome
from benchmarks.megabases.mutations import PURITY, Planted, draw_mutations
from benchmarks.megabases.tiles import READ_SETS, make_tile

FIVE_MEGABASES = Design(rounds=14)
DENSITIES = (1, 10, 100)
TINS = (0.0, 0.2, 0.4, None)


@dataclass(frozen=True)
class Case:
    density: int  # mutations a megabase
    tin: float | None  # None: no normal
    draw: int = 0  # a tumor below the highest density has a part of that one's mutations, and each draw another part

    @property
    def normal(self) -> str:
        return "no normal" if self.tin is None else f"TiN {self.tin:g}"

    @property
    def name(self) -> str:
        return f"{self.density}-per-Mb.{self.normal.replace(' ', '-')}.{self.draw}"


def grid(draws: int = 1) -> list[Case]:
    return [
        Case(density, tin, draw)
        for density in DENSITIES
        for draw in range(min(draws, max(DENSITIES) // density))
        for tin in TINS
    ]


class Workshop:
    """Builds patients in `work`. Nothing is read from `data` until the first is asked for."""

    def __init__(self, data: Path, work: Path, design: Design = FIVE_MEGABASES, compression: int = 0) -> None:
        self.data, self.work, self.design, self.compression = data, work, design, compression
        self.files = GenomeFiles.inside(work / "genome")
        self._on_disk: dict[str, object] = {}

    @cached_property
    def genome(self) -> Genome:
        genome = lay_out([make_tile(source, self.data, self.work / "tiles") for source in READ_SETS], self.design)
        write_genome(genome, self.files.fasta.parent)
        return genome

    @cached_property
    def _all_mutations(self) -> list[Planted]:
        return draw_mutations(self.genome, max(DENSITIES) * round(self.genome.megabases))

    def mutations(self, case: Case) -> list[Planted]:
        count = len(self._all_mutations) * case.density // max(DENSITIES)
        return self._all_mutations[case.draw * count : (case.draw + 1) * count]

    def folder(self, case: Case) -> Path:
        return self.work / case.name

    def truth(self, case: Case) -> Path:
        return self.folder(case) / "truth.tsv"

    def write_truth(self, case: Case) -> None:
        self.folder(case).mkdir(parents=True, exist_ok=True)
        rows = ((*mutation.in_genome, mutation.ccf) for mutation in self.mutations(case))
        self.truth(case).write_text(
            "contig\tpos\tref\talt\tccf\n" + "".join("\t".join(map(str, r)) + "\n" for r in rows)
        )

    def reads(self, case: Case) -> dict[str, Path]:
        """The tumor's BAM, and the normal's if there is one. They replace those of the case before."""
        self.write_truth(case)
        purities = {TUMOR: PURITY} | ({} if case.tin is None else {NORMAL: PURITY * case.tin})
        for sample, purity in purities.items():
            content = (case.density, case.draw, purity) if purity else "as it was read"
            if self._on_disk.get(sample) != content:
                bam = self.work / f"{sample}.bam"
                write_sample(self.genome, self.mutations(case), sample, purity, bam, self.compression)
                self._on_disk[sample] = content
        return {sample: self.work / f"{sample}.bam" for sample in purities}

    def remove_reads(self) -> None:
        for sample in self._on_disk:
            (self.work / f"{sample}.bam").unlink()
        self._on_disk.clear()
