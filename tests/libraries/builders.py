"""A small panel whose reads are drawn from given haplotypes, counted and judged as a user's would be."""

import random
from dataclasses import dataclass

import numpy as np

from somatin.data import Sites
from somatin.model.quality import Quality, assess_quality
from tests.pileup.builders import Read, other_base, random_bases, run_pileup, write_bam, write_fasta

SPACING, FIRST, WIDTH, LENGTH = 600, 200, 200, 100


@dataclass
class Judged:
    sites: Sites
    quality: Quality

    def at(self, values, positions):
        """The values at the sites that start at the positions, from 0."""
        return values[np.isin(self.sites.loci.pos - 1, list(positions))]

    @property
    def warnings(self):
        return [(notice.code, notice.message.split()[0]) for notice in self.quality.notices]


class Panel:
    def __init__(self, folder, n_targets, seed=0, reference=None):
        self.folder, self.rng = folder, random.Random(seed)
        self.reference = reference or random_bases(n_targets * SPACING, seed)
        self.starts = [FIRST + number * SPACING for number in range(n_targets)]

    def changes(self, positions):
        return {pos: other_base(self.reference[pos]) for pos in positions}

    def scattered(self, start, count, width=WIDTH):
        """Positions in a target, no two side by side."""
        return [start + offset for offset in self.rng.sample(range(0, width, 2), count)]

    def reads(self, depth, *haplotypes):
        """Each haplotype is a share of the reads and their changes. The rest are the reference's."""
        known = [*(changes for _, changes in haplotypes), {}]
        texts = ["".join(changes.get(pos, base) for pos, base in enumerate(self.reference)) for changes in known]
        shares = [share for share, _ in haplotypes]
        reads = []
        for start in self.starts:
            for text in self.rng.choices(texts, [*shares, 1 - sum(shares)], k=depth * (WIDTH + LENGTH) // LENGTH):
                pos = self.rng.randrange(start - LENGTH, start + WIDTH)
                reads.append(Read(pos, text[pos : pos + LENGTH], flag=self.rng.choice([0, 16])))
        return reads

    def judge(self, **samples):
        contigs, targets = {"chr1": self.reference}, self.folder / "targets.bed"
        targets.write_text("".join(f"chr1\t{start}\t{start + WIDTH}\n" for start in self.starts))
        bams = [write_bam(self.folder / f"{name}.bam", contigs, reads) for name, reads in samples.items()]
        sites, _ = run_pileup(self.folder, bams, write_fasta(self.folder / "ref.fa", contigs), intervals=targets)
        return Judged(sites, assess_quality(sites))
