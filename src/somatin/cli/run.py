import argparse
from pathlib import Path

from somatin.cli.options import add_threads
from somatin.cli.sheet import add_plan_arguments, stage_options
from somatin.run.cohort import run
from somatin.run.settings import Resources


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("--fasta", type=Path, metavar="F", help="the reference that the reads were aligned to")
    parser.add_argument("--intervals", type=Path, metavar="BED", help="targets (default: the whole genome)")
    parser.add_argument(
        "--population", type=Path, action="append", default=[], metavar="VCF", help="allele frequencies; repeatable"
    )
    parser.add_argument(
        "--hotspots",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="recurrent mutations, or a BED of driver regions; repeatable",
    )
    parser.add_argument("--gtf", type=Path, metavar="FILE", help="gene models; with --fasta they give protein changes")
    parser.add_argument("--panel", type=Path, metavar="P", help="unmatched controls, from `somatin panel`")
    parser.add_argument("--keep-going", action="store_true", help="finish the other patients when one fails")
    add_threads(parser)
    parser.set_defaults(threads=None)  # so that a lumosVar file's numCPU can apply
    parser.add_argument("--outdir", type=Path, required=True, metavar="D", help="results go in D/<patient>/")


def main(args: argparse.Namespace) -> None:
    files = args.fasta, args.intervals, tuple(args.population), args.hotspots, args.panel, args.gtf, args.controls
    resources = Resources(*files, cohort_controls=args.cohort_controls)
    run(
        args.sheet,
        outdir=args.outdir,
        resources=resources,
        variantcalled=args.variantcalled,
        threads=args.threads,
        keep_going=args.keep_going,
        options=stage_options(args),
    )
