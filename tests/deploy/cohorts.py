"""Cohorts small enough that a task's cost is its start-up."""

import csv
from dataclasses import replace

from somatin.simulate import DEMO_ASSAY, Sample, Scenario

TINY_ASSAY = replace(DEMO_ASSAY, n_targets=120, n_common_snps=400, n_artifacts=4, n_hotspots=6, n_autosomes=3)


def tiny_patient(seed, tumors, normal, tin):
    samples = (*(Sample(name, 60, 0.7 - 0.2 * number) for number, name in enumerate(tumors)),)
    samples += (Sample(normal, 40, is_normal=True, tin=tin),)
    counts = {"n_mutations": 30, "n_subclones": 0, "n_private_germline": 8, "n_rare_germline": 8}
    return Scenario(samples, assay=TINY_ASSAY, seed=seed, breakpoints_per_contig=0.5, **counts)


def write_sheet(path, rows, *, encoding="utf-8", delimiter=","):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", newline="", encoding=encoding) as handle:
        writer = csv.DictWriter(handle, columns, delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path
