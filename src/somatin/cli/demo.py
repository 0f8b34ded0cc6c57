import argparse
from pathlib import Path

from somatin.cli.options import add_threads
from somatin.run.demo import demo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--outdir", type=Path, required=True, metavar="D", help="inputs go in D/inputs/")
    parser.add_argument("--inputs-only", action="store_true", help="simulate the cohort, but do not run it")
    add_threads(parser)


def main(args: argparse.Namespace) -> None:
    demo(args.outdir, inputs_only=args.inputs_only, threads=args.threads)
