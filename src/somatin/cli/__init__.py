"""The command line. A command's module has `add_arguments(parser)` and `main(args)`, and is imported when chosen."""

import argparse
import atexit
import errno
import gc
import importlib
import logging
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from somatin import __version__
from somatin.errors import InputError, UsageError
from somatin.formats.urls import require_local

COMMANDS = {
    "run": "run every stage for the patients of a sample sheet",
    "demo": "simulate a small cohort and run it",
    "pileup": "count alleles and depth in a patient's BAM or CRAM files",
    "segment": "find copy-number segments that all samples share",
    "estimate-tin": "estimate tumor in normal, and rescue the calls that it cost",
    "joint-call": "call somatic and germline variants, copy number, purity and clones",
    "report": "write a patient's somatic VCF, HTML report and files for the next tool",
    "panel": "summarise unmatched controls for pileup --panel",
    "cohort-controls": "add to each patient's pileup what the other patients show, as controls",
    "gather": "join the shards of a pileup",
    "sheet": "check a sample sheet and print what would run, as JSON",
    "cohort": "join many patients' results into one table, one MAF and one file of segments",
    "detin": "estimate-tin with deTiN's options and output files",
}

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
OUT_OF_MEMORY = 137  # as when the system kills a task for its memory, which workflow engines retry with more

_SYSTEM_REMEDIES = {
    errno.ENOENT: "Check the path",
    errno.EISDIR: "Name a file",
    errno.EACCES: "Check its permissions",
    errno.ENOSPC: "Free some space and run again",
    errno.EDQUOT: "Free some space and run again",
}


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"warning: {record.getMessage()}" if record.levelno >= logging.WARNING else record.getMessage()


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="somatin", description="Somatic mutations when the normal sample is contaminated with tumor, or missing."
    )
    parser.add_argument("--version", action="version", version=f"somatin {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if argv and argv[0] == name:
            module = importlib.import_module(f"somatin.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.add_argument("--version", action="version", version=f"somatin {__version__}")
            command.add_argument("--quiet", action="store_true", help="print only warnings and errors")
            command.add_argument("--debug", action="store_true", help="show a traceback on errors")
            command.set_defaults(main=module.main)
    return parser.parse_args(argv)


def _refuse_urls(words: Sequence[str], args: argparse.Namespace) -> None:
    """A URL that was taken for a path has lost a slash, so it is looked for among the words that were typed."""
    values = [item for value in vars(args).values() for item in (value if isinstance(value, list) else [value])]
    paths = {value for value in values if isinstance(value, Path)}
    typed = (word.partition("=")[2] if word.startswith("--") else word for word in words)
    require_local(text for text in typed if Path(text) in paths or text == getattr(args, "prefix", None))


def _describe(error: InputError | OSError) -> str:
    if isinstance(error, OSError):
        remedy = _SYSTEM_REMEDIES.get(error.errno or 0, "Check the file and the disk")
        error = InputError(f"{error.strerror or error}. {remedy}", error.filename)
    return " ".join(str(error).splitlines())


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Whether that is the cause, even where it shows as a library or a file that cannot be read."""
    while error is not None:
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        if isinstance(error, ImportError) and "failed to map segment" in str(error):
            return True
        error = error.__cause__
    return False


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 when done, 1 on bad input, 2 on bad usage, 130 when interrupted, 137 out of memory."""
    # A task should use the cores that it asked for, and sums should not depend on how many there are.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Schedulers stop jobs with SIGTERM; treating it as an interrupt lets partial outputs be removed.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Imports and figures make many objects that last, and going through them again and again takes a twelfth of a run.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.unregister(gc.freeze)  # so that it is registered once, however many commands a program runs
    atexit.register(gc.freeze)  # spares the last collection
    log = logging.getLogger("somatin")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    debug = False
    try:
        words = sys.argv[1:] if argv is None else argv
        args = _parse(words)
        debug = args.debug
        _refuse_urls(words, args)
        log.setLevel(logging.WARNING if args.quiet else logging.INFO)
        args.main(args)
    except BrokenPipeError:  # as in `somatin sheet ... | head`, whose reader has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError, MemoryError, ImportError) as error:
        if debug:
            raise
        if _is_out_of_memory(error):
            traceback.clear_frames(error.__traceback__)  # frees what filled the memory, so that the line can be printed
            print("error: ran out of memory. Run it again with more memory, or on fewer threads", file=sys.stderr)
            return OUT_OF_MEMORY
        if not isinstance(error, InputError | OSError):
            raise
        print(f"error: {_describe(error)}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(handler)
        signal.signal(signal.SIGTERM, previous)
        gc.set_threshold(*thresholds)
    return 0
