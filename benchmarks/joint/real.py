"""Purity and ploidy from real counts whose answer is known: python -m benchmarks.joint.real"""

import os
import tempfile
from pathlib import Path

from somatin import joint_call

# The sites, the depth, and what their authors give.
_SETS = (
    ("aml31/wgs.sites.vcf.gz", None, "purities about 0.9 and 0.37"),
    ("aml31/capture.sites.vcf.gz", None, "purities about 0.9 and 0.37"),
    ("sequenza-exome/sites.vcf.gz", "sequenza-exome/depth.tsv.gz", "purity 0.89, ploidy 1.9"),
)


def main() -> None:
    data = Path(os.environ.get("SOMATIN_TEST_DATA", "../shared/data"))
    for sites, depth, known in _SETS:
        with tempfile.TemporaryDirectory() as folder:
            result = joint_call(
                sites=data / sites, depth=data / depth if depth else None, normal="N", prefix=f"{folder}/p"
            )
        print(f"{sites} ({known}): {result.calls.passed.sum()} of {len(result.calls.sites)} sites pass")
        for name, fit in zip(result.calls.sites.samples, result.calls.samples, strict=True):
            print(f"  {name}: purity {fit.purity}, ploidy {fit.ploidy}")


if __name__ == "__main__":
    main()
