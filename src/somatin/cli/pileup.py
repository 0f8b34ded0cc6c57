import argparse
import re
from pathlib import Path

from somatin.cli.options import add_prefix, add_threads, fraction, number
from somatin.errors import UsageError
from somatin.pileup import check_inputs, options, pileup

quality = number(int, lambda value: 0 <= value <= 93, "a quality from 0 to 93")


def shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,6})/(\d{1,6})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise argparse.ArgumentTypeError(f"{text!r} is not I/N, with I from 1 to N")
    return int(match[1]), int(match[2])


def add_reads_arguments(parser: argparse.ArgumentParser, reads_help: str) -> None:
    """What pileup and panel share."""
    parser.add_argument("reads", nargs="+", type=Path, metavar="BAM", help=reads_help)
    parser.add_argument("--fasta", type=Path, required=True, metavar="F", help="the reference of the reads")
    parser.add_argument(
        "--index", type=Path, action="append", metavar="FILE", help="once for each BAM, in order (default: beside it)"
    )
    parser.add_argument("--intervals", type=Path, metavar="BED", help="targets (default: the whole genome, in bins)")
    parser.add_argument(
        "--population",
        type=Path,
        action="append",
        default=[],
        metavar="VCF",
        help="allele frequencies, such as gnomAD's; may be repeated",
    )
    for name, default in (("base", options.MIN_BASE_QUALITY), ("mapping", options.MIN_MAPPING_QUALITY)):
        parser.add_argument(
            f"--min-{name}-quality",
            type=quality,
            default=default,
            metavar="Q",
            help=f"the lowest {name} quality that counts (default: %(default)s)",
        )
    parser.add_argument(
        "--count-duplicates", action="store_true", help="count reads that are marked as duplicates, as for amplicons"
    )
    add_threads(parser)
    add_prefix(parser)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reads_arguments(parser, "an indexed BAM or CRAM file for each of the patient's samples")
    parser.add_argument(
        "--names",
        metavar="A,B",
        help="the samples' names (default: from read groups or file names); also merges a file's samples",
    )
    parser.add_argument("--name", action="append", help="one sample's name, which may hold commas; once for each BAM")
    parser.add_argument("--region", metavar="R", help="count only here, as chr1 or chr1:1001-2000")
    parser.add_argument("--shard", type=shard, metavar="I/N", help="count the Ith of N equal parts, for somatin gather")
    parser.add_argument(
        "--hotspots",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="known somatic alleles with their counts, such as COSMIC's, or a BED of driver regions; may be repeated",
    )
    parser.add_argument(
        "--panel", type=Path, metavar="P", help="unmatched controls, from somatin panel, or a panel of normals as a VCF"
    )
    parser.add_argument(
        "--force-sites",
        type=Path,
        action="append",
        default=[],
        metavar="VCF",
        help="also count every variant of this caller's file; may be repeated",
    )
    parser.add_argument(
        "--min-allele-fraction",
        type=fraction,
        default=options.MIN_ALLELE_FRACTION,
        metavar="F",
        help="the lowest fraction of a candidate that is not a hotspot (default: %(default)s)",
    )
    parser.add_argument(
        "--common-frequency",
        type=fraction,
        metavar="F",
        help="always count SNPs whose rarer allele has this frequency (default: 0.05, and 0.2 in whole genomes)",
    )
    lowest, highest = options.LOWEST_MAX_DEPTH, options.HIGHEST_MAX_DEPTH
    parser.add_argument(
        "--max-depth",
        type=number(int, lambda value: lowest <= value <= highest, f"a whole number from {lowest} to {highest}"),
        default=options.MAX_DEPTH,
        metavar="N",
        help="above this depth, count alleles in a random part of the fragments (default: %(default)s)",
    )
    parser.add_argument("--check", action="store_true", help="check the inputs, and write nothing")


def main(args: argparse.Namespace) -> None:
    if args.names is not None and args.name:
        raise UsageError("--names and --name do not go together. Use one of them")
    inputs = {name: getattr(args, name) for name in ("fasta", "intervals", "region", "population", "hotspots", "panel")}
    inputs |= {"names": args.name if args.names is None else args.names.split(","), "indexes": args.index}
    inputs["merge_samples"] = args.names is not None
    if args.check:
        check_inputs(args.reads, **inputs, force_sites=args.force_sites)
        return
    pileup(
        args.reads,
        **inputs,
        prefix=args.prefix,
        shard=args.shard,
        force_sites=args.force_sites,
        threads=args.threads,
        min_base_quality=args.min_base_quality,
        min_mapping_quality=args.min_mapping_quality,
        min_allele_fraction=args.min_allele_fraction,
        max_depth=args.max_depth,
        common_frequency=args.common_frequency,
        count_duplicates=args.count_duplicates,
    )
