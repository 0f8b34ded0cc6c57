"""Gene names from files as spreadsheets save them."""

import numpy as np
import pytest

from somatin.formats.reference.gene_names import gene_names
from somatin.genome import Loci, encode_contigs

BASES = np.array(["A", "A"], dtype=object)
LOCI = Loci(*encode_contigs(["chr1", "chr2"]), np.array([15_500, 1_500_000]), BASES, BASES)


@pytest.mark.parametrize("places", [("15500", "1500000"), ("15500.0", "1.5e6"), ("15,500", "1,500,000")])
def test_a_hotspot_table_names_genes_however_it_spells_positions(tmp_path, places):
    path = tmp_path / "hotspots.tsv"
    path.write_text("Chromosome\tPosition\tProbability\tGene\n1\t{}\t0.1\tNRAS\n2\t{}\t0.1\tALK\n".format(*places))
    assert gene_names(LOCI, hotspots=[path]).tolist() == ["NRAS", "ALK"]


def test_a_targets_name_in_a_legacy_code_page_can_be_written(tmp_path):
    path = tmp_path / "targets.bed"
    path.write_bytes("chr1\t15000\t16000\tRégion\n".encode("cp1252"))
    assert gene_names(LOCI, targets=path).tolist() == ["R\ufffdgion", ""]
