"""The ten hotspot mutations of Table 5 of the lumosVar 2.0 paper, each placed in a simulated patient that fits it.

    python -m benchmarks.joint.table5

The paper gives no purities, so they are chosen to suit the counts. The two that lumosVar missed are put in patients
where they fit no clone: at 5% to 6% in a tumor of 50% or more, and absent from the adjacent tissue.
"""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.joint.common import scenario, show  # isort: skip

import numpy as np
import pandas as pd

from benchmarks.scoreboard.outputs import Outputs, somatin
from somatin.simulate import SMALL_EXOME, simulate_patient, write_counts


@dataclass(frozen=True)
class Mutation:
    name: str
    adjacent: tuple[int, int]  # reference and alternative reads
    tumor: tuple[int, int]
    cosmic_count: int


# By patient: the purity of the adjacent tissue and of the tumor, and the mutations.
PATIENTS = {
    "BHH01": ((0.04, 0.7), [Mutation("PIK3CA H1047R", (473, 9), (378, 201), 1806)]),
    "HHP13": ((0.05, 0.5), [Mutation("PIK3CA E545K", (332, 0), (195, 11), 332)]),
    "BHH06": ((0.32, 0.58), [Mutation("AKT1 E17K", (121, 23), (151, 62), 295)]),
    "BHH24": ((0.02, 0.68), [Mutation("AKT1 E17K", (123, 1), (118, 60), 295)]),
    "BHH28": ((0.0, 0.38), [Mutation("PIK3CA H1047L", (417, 0), (348, 81), 262)]),
    "HHP19": ((0.01, 0.7), [Mutation("TP53 G245S", (186, 1), (61, 76), 81)]),
    "BHH18": (
        (0.13, 0.36),
        [Mutation("PIK3CA Q546E", (201, 16), (164, 38), 3), Mutation("PIK3CA G106R", (127, 8), (96, 19), 2)],
    ),
    "BHH25": (
        (0.0, 0.54),
        [Mutation("PIK3CA E726K", (269, 0), (268, 17), 31), Mutation("SF3B1 K666E", (210, 0), (122, 46), 19)],
    ),
}


def call_table_5(name: str) -> pd.DataFrame:
    """Puts the patient's mutations in place of private hets in unaltered regions."""
    purities, mutations = PATIENTS[name]
    patient = simulate_patient(scenario(purities, (250, 280), assay=SMALL_EXOME, seed=int(name[3:]), n_subclones=0))
    sites, truth = patient.sites, patient.truth
    unaltered = (truth.tumor.copies == 1).all(axis=1)[truth.tumor.segments.locate(sites.loci)]
    spare = np.flatnonzero(
        unaltered & (sites.pop_af == 0) & ~sites.loci.is_indel & (truth.allele_fraction[:, 0] == 0.5)
    )
    rows, counts = spare[: len(mutations)], np.array([[m.adjacent, m.tumor] for m in mutations])
    ref, alt, hotspot = sites.ref_count.copy(), sites.alt_count.copy(), sites.hotspot_count.copy()
    ref[rows], alt[rows], hotspot[rows] = counts[..., 0], counts[..., 1], [m.cosmic_count for m in mutations]
    changed = replace(patient, sites=replace(sites, ref_count=ref, alt_count=alt, hotspot_count=hotspot))
    with tempfile.TemporaryDirectory() as folder:
        prefix = Path(folder, "P")
        sites_file, depth_file = write_counts(changed, prefix)
        somatin("joint-call", "--sites", sites_file, "--depth", depth_file, "--prefix", prefix, "--quiet")
        records = {record.key: record for record in Outputs(prefix).candidates}
    loci = sites.loci.take(rows)
    own = [records[key] for key in zip(loci.chrom, loci.pos, loci.ref, loci.alt, strict=True)]
    found = {"filter": [each.filter for each in own], "p_somatic": [each.number("P_SOMATIC") for each in own]}
    return pd.DataFrame(found, index=[f"{name} {mutation.name}" for mutation in mutations])


if __name__ == "__main__":
    show("Table 5", pd.concat(map(call_table_5, PATIENTS)))
