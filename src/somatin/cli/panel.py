import argparse

from somatin.cli.pileup import add_reads_arguments
from somatin.pileup.controls import build_panel


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reads_arguments(parser, "an indexed BAM or CRAM file for each control: normal tissue of other people")


def main(args: argparse.Namespace) -> None:
    build_panel(
        args.reads,
        fasta=args.fasta,
        prefix=args.prefix,
        indexes=args.index,
        intervals=args.intervals,
        population=args.population,
        threads=args.threads,
        min_base_quality=args.min_base_quality,
        min_mapping_quality=args.min_mapping_quality,
        count_duplicates=args.count_duplicates,
    )
