"""Reads of lone tumors, so few that a patient's cost is its start-up."""

from dataclasses import replace

from somatin.simulate import DEMO_ASSAY, Sample, Scenario, write_cohort

_ASSAY = replace(DEMO_ASSAY, n_targets=40, n_common_snps=120, n_artifacts=6, n_hotspots=6, n_autosomes=2)
_FEW = {"n_mutations": 10, "n_subclones": 0, "n_private_germline": 4, "n_rare_germline": 4}


def write_lone_tumors(folder, n_patients):
    """Returns the sheet of them all, and the options that name the reference files."""
    scenarios = {f"p{n}": Scenario((Sample(f"T{n}", 80, 0.6),), _ASSAY, n, **_FEW) for n in range(n_patients)}
    sheet, reference = write_cohort(folder, scenarios)
    return sheet, [word for name, path in vars(reference).items() for word in (f"--{name}", path)]


def write_sheet(sheet, n_patients):
    """A sheet of the first patients."""
    first = sheet.with_name(f"{n_patients}.csv")
    first.write_text("".join(sheet.read_text().splitlines(keepends=True)[: 1 + n_patients]))
    return first
