"""Run deTiN on the scoreboard's mixtures, renew its stored results, and compare the calls site by site.

python -m benchmarks.tin.real SCRATCH
"""

import argparse
from dataclasses import astuple
from pathlib import Path

import pandas as pd

from benchmarks.scoreboard.mixtures import DETIN, PAIRS, estimate
from benchmarks.tin.peer import run_detin

_STRONG_VAF = 0.1


def compare(row: str, folder: Path) -> dict[str, object]:
    """deTiN's TiN and number of calls. Its files are kept in `folder`, and used again."""
    folder.mkdir(parents=True, exist_ok=True)
    files, judged = PAIRS[row](folder), folder / "detin" / "pair.deTiN_SSNVs.txt"
    if not judged.exists() and run_detin(list(astuple(files)), [], judged.parent) is None:
        raise SystemExit(f"deTiN failed. See {judged.parent}")
    theirs = pd.read_csv(judged, sep="\t", dtype={"contig": str}, low_memory=False).query("judgement == 'KEEP'")
    tin = float((judged.parent / "pair.TiN_estimate.txt").read_text())
    outputs = estimate(files, folder)
    ours = {(call.chrom, call.pos) for call in outputs.calls}
    strong = theirs[theirs["t_alt_count"] > _STRONG_VAF * (theirs["t_alt_count"] + theirs["t_ref_count"])]
    shared = sum(place in ours for place in zip(strong["contig"], strong["position"], strict=True))
    print(
        f"{row}: TiN {outputs.tin['tin']}, deTiN {tin}; {shared} of its {len(strong)} calls over 10% pass", flush=True
    )
    return {"row": row, "tin": tin, "calls": len(theirs)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scratch", type=Path)
    scratch = parser.parse_args().scratch
    pd.DataFrame(compare(row, scratch / row) for row in PAIRS).to_csv(DETIN, sep="\t", index=False)


if __name__ == "__main__":
    main()
