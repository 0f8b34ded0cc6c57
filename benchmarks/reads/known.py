"""somatin on real reads whose variants are known: Genome in a Bottle, loci that have misled callers, and FLT3.

python -m benchmarks.reads.known --data DIR --work DIR
"""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pysam

from benchmarks.reads.spiked import Variant, answer, passed, run_somatin, spelt_out, variants_of
from somatin.formats.counts.sites import read_sites
from somatin.joint import joint_call
from somatin.model.quality import assess_quality, trust
from somatin.pileup import pileup
from somatin.run.settings import Resources

_SAME_PLACE = 10  # bases; a duplication with an error in it slides differently


@dataclass(frozen=True)
class Call:
    filter: str
    genotype: str  # het, hom, or the likeliest class if it is neither
    reads: str


def joint_calls(vcf: Path, fasta: Path) -> dict[Variant, Call]:
    calls: dict[Variant, Call] = {}
    with pysam.VariantFile(str(vcf)) as records, pysam.FastaFile(str(fasta)) as reference:
        for record in records:
            classes = {key: value for key, value in record.info.items() if key.startswith("P_")}
            best = max(classes, key=lambda key: classes[key]).removeprefix("P_").removeprefix("GERMLINE_").lower()
            call = Call(
                ";".join(map(str, record.filter)), best, " ".join(str(s["AD"]) for s in record.samples.values())
            )
            calls |= dict.fromkeys(variants_of(record, reference), call)
    return calls


def genome_in_a_bottle(folder: Path, work: Path) -> None:
    fasta, population = folder / "ref.fa.gz", folder / "standin-population.vcf.gz"
    with pysam.FastaFile(str(fasta)) as reference:
        truth = {
            variant: "hom" if record.samples[0]["GT"].count(1) == 2 else "het"
            for record in pysam.VariantFile(str(folder / "truth.NA12878.vcf.gz"))
            for variant in variants_of(record, reference)
        }
    for title, populations in (("with the stand-in population", (population,)), ("with no population", ())):
        resources = Resources(fasta, folder / "region.bed", populations)
        prefix = run_somatin([folder / "NA12878.bam"], resources, work / f"giab-{len(populations)}")
        calls = joint_calls(Path(f"{prefix}.joint.vcf.gz"), fasta)
        low = [variant for variant in truth if variant in calls and calls[variant].filter == "low_quality"]
        print(f"\nNA12878 {title}: {len(low)} of {len(truth)} true variants are low_quality")
        print(f"  Passed as somatic: {sorted(passed(answer(prefix), fasta))}")
        for kind in ("SNVs", "indels"):
            members = [variant for variant in truth if (len(variant[2]) == len(variant[3])) == (kind == "SNVs")]
            wrong = [
                variant for variant in members if variant not in calls or calls[variant].genotype != truth[variant]
            ]
            print(f"  {kind}: {len(members) - len(wrong)} of {len(members)} have the right genotype")
            for variant in wrong:
                print("   ", *variant, truth[variant], calls.get(variant, "not listed"))
    sites = read_sites(Path(f"{prefix}.sites.vcf.gz"))
    with mock.patch.object(trust.Discriminant, "fit", return_value=None):
        fallback = assess_quality(sites)
    quality = assess_quality(sites)
    print(f"  Method: {quality.method}; it and the fallback differ at {(quality.trust != fallback.trust).sum()} sites")


def hard_loci(folder: Path, work: Path) -> None:
    rows = [line.split("\t") for line in (folder / "truth.tsv").read_text().splitlines()[1:]]
    right = {"genotypes": 0, "false": 0, "present": 0}
    print("\nHard loci")
    for case, contig, pos, ref, alt, label in rows:
        fasta, out = folder / case / "ref.fa.gz", work / case
        out.mkdir(parents=True, exist_ok=True)
        header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
        (out / "site.vcf").write_text(f"{header}{contig}\t{pos}\t.\t{ref}\t{alt}\t.\tPASS\t.\n")
        names = [name for name in "TN" if (folder / case / f"{name}.bam").exists()]
        bams = [folder / case / f"{name}.bam" for name in names]
        sites = pileup(bams, fasta=fasta, names=names, force_sites=[out / "site.vcf"], prefix=out / "P").sites
        joint_call(sites=sites, normal="N" if "N" in names else None, prefix=out / "P")
        with pysam.FastaFile(str(fasta)) as reference:
            variant = spelt_out(reference, contig, int(pos), ref, alt)[0]
        call = joint_calls(out / "P.joint.vcf.gz", fasta).get(variant, Call("not listed", "", ""))
        good = {"false": call.filter != "PASS", "present": call.genotype in ("het", "hom", "somatic")}
        is_right = good.get(label, call.genotype == label)
        right[label if label in good else "genotypes"] += is_right
        print("   ", "right" if is_right else "WRONG", case, label, call)
    totals = {
        kind: sum(row[5] in (("het", "hom") if kind == "genotypes" else (kind,)) for row in rows) for kind in right
    }
    print("  Right:", ", ".join(f"{kind} {right[kind]} of {totals[kind]}" for kind in right))


def duplications(data: Path, work: Path) -> None:
    folder, amplicon = data / "reads-flt3-itd", data / "reads-itd-amplicon"
    cases = {amplicon / "T.bam": (71, 21)}
    for path in sorted(folder.glob("truth.*.vcf")):
        fields = next(line for line in path.read_text().splitlines() if line[0] != "#").split("\t")
        cases[folder / f"{path.suffixes[0][1:]}.bam"] = int(fields[1]), len(fields[4]) - len(fields[3])
    print("\nTandem duplications of FLT3")
    for bam, (pos, size) in cases.items():
        fasta = bam.with_name("ref.fa.gz")
        calls = joint_calls(Path(f"{run_somatin([bam], Resources(fasta), work / bam.stem)}.joint.vcf.gz"), fasta)
        found = [
            c for (_, at, ref, alt), c in calls.items() if abs(at - pos) <= _SAME_PLACE and len(alt) - len(ref) == size
        ]
        print(f"    {bam.stem}, {size} bases:", found or "not listed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("SOMATIN_TEST_DATA"), help="the public read sets")
    parser.add_argument("--work", type=Path, required=True, help="scratch folder")
    args = parser.parse_args()
    genome_in_a_bottle(args.data / "reads-giab", args.work)
    hard_loci(args.data / "reads-hard-loci", args.work)
    duplications(args.data, args.work)


if __name__ == "__main__":
    main()
