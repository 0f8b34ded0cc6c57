import argparse
from pathlib import Path

from somatin.cli.options import count, fraction, number, positive
from somatin.errors import UsageError


def _path(text: str) -> Path | None:
    """Workflows pass deTiN's own placeholders for a file that is left out."""
    return None if text in ("", "None", "NULL", "NA", "/dev/null") else Path(text)


def _truth(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise argparse.ArgumentTypeError(f"{text!r} is not True or False")
    return text.lower() in ("true", "1")


def _prior(text: str) -> float:
    return min(max(fraction(text), 1e-9), 1 - 1e-9)


# deTiN's flag, and the field of TinOptions that it sets.
_SETTINGS = {
    "mutation_prior": ("mutation_prior", _prior),
    "TiN_prior": ("contamination_prior", _prior),
    "aSCNA_threshold": ("min_imbalance", fraction),
    "aSCNA_variance_threshold": ("max_imbalance_variance", positive),
    "ascna_probe_number_filter": ("min_segment_targets", count),
    "ascna_SNP_number_filter": ("min_segment_hets", count),
    "coverage_threshold": ("min_depth", count),
    "SSNV_af_threshold": ("min_tumor_fraction", fraction),
    "resolution": ("resolution", number(int, lambda value: value >= 2, "a whole number, 2 or more")),
}
_SWITCHES = {
    "use_outlier_removal": "do not rescue calls with too many reads in the normal (default: True)",
    "weighted_classification": "average rescue over the TiN posterior (default: True)",
    "only_ascnas": "estimate from allelic imbalance alone (default: False)",
}
_FILES = {
    "mutation_data_path": "MuTect call-stats, or any caller's VCF",
    "cn_data_path": "the tumor's segments",
    "tumor_het_data_path": "the tumor's allele counts at germline hets",
    "normal_het_data_path": "the normal's, at the same sites",
    "exac_data_path": "deTiN's ExAC pickle, or a population VCF",
    "indel_data_path": "a VCF of indel calls",
    "cancer_hot_spots": "recurrent mutations",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, meaning in _FILES.items():
        parser.add_argument(f"--{flag}", type=_path, metavar="FILE", help=meaning)
    parser.add_argument("--indel_data_type", metavar="CALLER", help="not needed: the VCF's header tells")
    parser.add_argument("--output_name", required=True, metavar="NAME", help="start of every output's name")
    parser.add_argument("--output_dir", type=Path, default=Path(), metavar="D", help="where they go (default: here)")
    for flag, (field, kind) in _SETTINGS.items():
        meaning = f"estimate-tin's --{field.replace('_', '-')}, with its default"
        parser.add_argument(f"--{flag}", dest=field, type=kind, metavar="X", help=meaning)
    for flag, meaning in _SWITCHES.items():
        parser.add_argument(f"--{flag}", type=_truth, nargs="?", const=True, metavar="True|False", help=meaning)


def main(args: argparse.Namespace) -> None:
    from somatin.formats.results.detin import JudgedFile, is_exac_vcf, read_exac_pickle, write_detin_outputs
    from somatin.tin import TinOptions, estimate_tin

    if (args.tumor_het_data_path is None) != (args.normal_het_data_path is None):
        raise UsageError("--tumor_het_data_path and --normal_het_data_path go together. Give both")
    calls = {
        name: path for name, path in (("mutations", args.mutation_data_path), ("indels", args.indel_data_path)) if path
    }
    if not calls and args.tumor_het_data_path is None:
        raise UsageError("there is nothing to estimate from. Give --mutation_data_path, or the two het files")
    settings = {field: getattr(args, field) for field, _ in _SETTINGS.values()}
    settings |= {"average_over_tin": args.weighted_classification, "only_ascnas": args.only_ascnas}
    settings["outlier_p"] = 0.0 if args.use_outlier_removal is False else None
    population = [args.exac_data_path] if args.exac_data_path and is_exac_vcf(args.exac_data_path) else []
    exac = read_exac_pickle(args.exac_data_path) if args.exac_data_path and not population else None
    prefix = args.output_dir / args.output_name
    result = estimate_tin(
        prefix=prefix,
        calls=list(calls.values()),
        segments=args.cn_data_path,
        tumor_hets=args.tumor_het_data_path,
        normal_hets=args.normal_het_data_path,
        population=population,
        frequencies=exac.frequencies if exac and exac.positions else None,
        hotspots=args.cancer_hot_spots,
        options=TinOptions(**{field: value for field, value in settings.items() if value is not None}),
    )
    verdicts = (judged.verdicts for judged in result.analysis.calls)
    files = {
        name: JudgedFile(path, verdict.outcome == "rescued", verdict.p_somatic, verdict.p_outlier)
        for (name, path), verdict in zip(calls.items(), verdicts, strict=True)
    }
    write_detin_outputs(
        prefix,
        result.summary,
        tin_segments=result.segments_path,
        mutations=files.get("mutations"),
        indels=files.get("indels"),
    )
