"""somatin report"""

import argparse
from pathlib import Path

from somatin.cli.options import add_prefix


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="FILE_OR_FOLDER",
        help="one patient's outputs of pileup, segment, estimate-tin and joint-call; any subset will do",
    )
    parser.add_argument("--patient", metavar="NAME", help="the patient's name (default: the last part of the prefix)")
    add_prefix(parser)
    genes = parser.add_argument_group("genes and consequences")
    genes.add_argument(
        "--hotspots", type=Path, action="append", metavar="FILE", help="with INFO/GENE, or a BED; repeatable"
    )
    genes.add_argument("--gtf", type=Path, metavar="FILE", help="gene models, as GENCODE's or Ensembl's GTF or GFF3")
    genes.add_argument("--fasta", type=Path, metavar="F", help="the reference; with --gtf it gives protein changes")
    genes.add_argument("--intervals", type=Path, metavar="BED", help="targets, with names in the fourth column")


def main(args: argparse.Namespace) -> None:
    from somatin.report import report

    report(
        args.inputs,
        prefix=args.prefix,
        patient=args.patient,
        hotspots=args.hotspots,
        intervals=args.intervals,
        gtf=args.gtf,
        fasta=args.fasta,
    )
