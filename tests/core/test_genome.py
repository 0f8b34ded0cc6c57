from itertools import pairwise

import numpy as np
import pytest

from somatin.genome import Loci, Spans, contig_key, encode_contigs


def random_loci(rng, names, n):
    contigs, contig = encode_contigs(rng.choice(names, n))
    ref, alt = rng.choice(np.array(["A", "C", "AT"], dtype=object), (2, n))
    return Loci(contigs, contig, rng.integers(1, 30, n), ref, alt)


def rows(loci, alleles=True):
    columns = [map(contig_key, loci.chrom), loci.pos, *([loci.ref, loci.alt] if alleles else [])]
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("alleles", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_find_agrees_with_a_list_search(seed, alleles):
    rng = np.random.default_rng(seed)
    here, other = random_loci(rng, ["chr1", "chr2", "chrM"], 20 * seed), random_loci(rng, ["MT", "1", "7"], 200)
    known = rows(here, alleles)
    expected = [known.index(row) if row in known else -1 for row in rows(other, alleles)]
    assert here.find(other, alleles=alleles).tolist() == expected


@pytest.mark.parametrize("seed", range(10))
def test_locate_agrees_with_a_scan(seed):
    rng = np.random.default_rng(seed)
    pieces = [(code, *edges) for code in (0, 1) for edges in pairwise(np.unique(rng.integers(0, 30, 8)))]
    pieces = rng.permutation(pieces)[:seed]
    spans, loci = Spans(("chr2", "chr1"), *pieces.T), random_loci(rng, ["1", "2", "3"], 200)
    expected = [
        next((i for i, (code, start, end) in enumerate(pieces) if "21"[code] == chrom and start < pos <= end), -1)
        for chrom, pos in rows(loci, alleles=False)
    ]
    assert spans.locate(loci).tolist() == expected
