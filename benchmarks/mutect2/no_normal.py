"""Two archival samples and no normal: somatin against real Mutect2 on the same reads. Needs bwa and Java."""

import argparse
import json
from pathlib import Path

import pandas as pd

from benchmarks.mutect2.cases import archival_patient, run_patient
from benchmarks.mutect2.scoring import score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for reads, calls and results; alignments and calls are reused")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    folder = args.folder / f"archival-{args.seed}"
    case = archival_patient(args.seed, folder)
    prefix = run_patient(case, folder / "somatin")
    calls = {"Mutect2": case.calls, "somatin": Path(f"{prefix}.somatic.vcf.gz")}
    print(pd.DataFrame({name: vars(score(vcf, case.patient)) for name, vcf in calls.items()}).T.round(3).to_string())
    fitted, tumor = json.loads(Path(f"{prefix}.joint.json").read_text())["samples"], case.patient.truth.tumor
    for name, purity, ploidy in zip(case.patient.sites.samples, tumor.purity, tumor.ploidy, strict=True):
        print(f"{name}: purity {fitted[name]['purity']} ({purity:.2f}), ploidy {fitted[name]['ploidy']} ({ploidy:.2f})")


if __name__ == "__main__":
    main()
