import numpy as np
import pytest

from somatin.contexts import other_strand
from somatin.pileup.options import Limits
from tests.libraries.builders import LENGTH, Panel
from tests.pileup.builders import Read, other_base, random_bases
from tests.pileup.slow import SlowSample
from tests.pileup.slow_site import SlowSite

ARM = 12


def with_palindromes(panel_length, centres, loop):
    """A reference with two arms at each centre that pair but for one base. Returns it, and those bases' positions."""
    bases, flaws = list(random_bases(panel_length, 5)), {}
    for centre in centres:
        right = centre + loop
        bases[right : right + ARM] = other_strand("".join(bases[centre - ARM : centre]))
        flaws[right + 5] = bases[right + 5]
        bases[right + 5] = other_base(bases[right + 5])
    return "".join(bases), flaws


def folded_reads(panel, centre, loop, count):
    """The strand folds at the palindrome, and goes on as the reverse strand of what came before."""
    text = panel.reference[: centre + loop] + other_strand(panel.reference[:centre])
    reads = []
    for _ in range(count):
        clip = panel.rng.randrange(0, 35)
        end = centre + loop + ARM + clip
        cigar = f"{LENGTH - clip}M{clip}S" if clip else None
        reads.append(Read(end - LENGTH, text[end - LENGTH : end], cigar, flag=panel.rng.choice([0, 16])))
    return reads


@pytest.mark.parametrize(("loop", "count"), [(4, 4), (60, 15)])
def test_hairpins_are_distrusted_but_a_mutation_that_completes_a_palindrome_is_not(tmp_path, loop, count):
    centres = [260 + 600 * number for number in range(16)]
    reference, flaws = with_palindromes(16 * 600, centres, loop)
    panel, (*hairpins, first, second) = Panel(tmp_path, 16, reference=reference), flaws
    reads = panel.reads(60, (0.3, {pos: flaws[pos] for pos in (first, second)}))
    reads += [read for centre in centres[:-2] for read in folded_reads(panel, centre, loop, count)]

    judged = panel.judge(T=reads, N=panel.reads(20))

    assert len(judged.at(judged.quality.trust, hairpins)) == 14
    assert judged.at(judged.quality.hairpin, hairpins).min() > 0.95
    assert judged.at(judged.quality.trust, hairpins).max() < 0.05
    assert judged.at(judged.quality.trust, (first, second)).min() > 0.9
    assert judged.warnings == [("hairpins", "T")]

    slow = [SlowSample(tmp_path / "T.bam", tmp_path / "ref.fa", "chr1", Limits())]
    rows = np.flatnonzero(np.isin(judged.sites.loci.pos - 1, [*hairpins[:2], first, second]))
    loci = judged.sites.loci.take(rows)
    sites = (SlowSite(slow, *allele, forced=True) for allele in zip(loci.pos - 1, loci.ref, loci.alt, strict=True))
    assert judged.sites.quality.folded[rows, 0].tolist() == [site.tally(0)["folded"] for site in sites]


def test_a_library_without_hairpins_loses_nothing(tmp_path):
    panel = Panel(tmp_path, 20)
    judged = panel.judge(T=panel.reads(30, (0.2, panel.changes(start + 100 for start in panel.starts))))
    assert len(judged.sites) > 15 and judged.quality.hairpin.max() < 0.01 and not judged.warnings
