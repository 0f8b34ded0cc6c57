"""Writing our own tables: tab-separated, and safe to open in a spreadsheet."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import deflate
import numpy as np
from numpy.typing import NDArray

from somatin.formats._packed import Packed, format_floats, format_integers, join_rows
from somatin.genome import Bools

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*(?:[=@\t\r]|[+-](?![\d.]*+(?:[eE][+-]?\d+)?$))")
_ROWS = 50_000  # written at a time
_GZIP_LEVEL = 2  # higher levels take much longer, for a slightly smaller file


def protect(text: str) -> str:
    """Text that a spreadsheet will show and not run."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def format_cell(value: Any) -> str:
    """One cell of a table that we write."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if value is None or value != value:
        return "NA"
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 1e5 <= abs(float(value)) < 1e15 else f"{value:.6g}"
    if not isinstance(value, str):
        return str(value)
    text = protect(re.sub(r"[\t\r\n]", " ", value))
    return '"' + text.replace('"', '""') + '"' if '"' in text or text.startswith("#") else text


def write_table(path: Path, frame: "pd.DataFrame | Mapping[str, Any]") -> None:
    """Write tab-separated text with the header on line 1, NA for missing values and no cell that runs as a formula.

    `frame` is a DataFrame, or a dict of equally long arrays or lists. NaN, None and masked values are missing.
    The file is gzipped if its name ends in `.gz`.
    """
    with Path(path).open("wb") as stream:
        for text in _texts(frame):
            if not text.isascii():  # bytes of a legacy code page go back as they came
                text = text.decode(errors="surrogatepass").encode(errors="surrogateescape")
            stream.write(deflate.gzip_compress(text, _GZIP_LEVEL) if Path(path).suffix == ".gz" else text)


def _texts(frame: "pd.DataFrame | Mapping[str, Any]") -> Iterator[bytes]:
    header = ("\t".join(format_cell(str(name)) for name in frame) + "\n").encode(errors="surrogatepass")
    columns = [_as_array(values) for _, values in frame.items()]
    n_rows = max((len(values) for values, _ in columns), default=0)
    for start in range(0, n_rows, _ROWS):
        rows = slice(start, start + _ROWS)
        yield header + join_rows([_format(values[rows], missing[rows]) for values, missing in columns], ord("\t")).data
        header = b""
    if header:
        yield header


def _as_array(values: Any) -> tuple[NDArray[Any], Bools]:
    """A column's values, and which of them are masked."""
    if hasattr(values, "isna"):  # from pandas
        missing = np.asarray(values.isna())
        plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "iufb"
        return values.to_numpy(None if plain else object), missing
    array = values if isinstance(values, np.ndarray) else np.fromiter(values, object, len(values))
    return np.ma.getdata(array) if hasattr(array, "mask") else array, np.zeros(len(array), bool) | getattr(
        array, "mask", False
    )


def _format(values: NDArray[Any], missing: Bools) -> Packed:
    if values.dtype.kind == "f":  # each distinct value is formatted once; adding zero drops the sign of -0.0
        distinct, codes = np.unique(np.where(missing, np.nan, values.astype(np.float64) + 0.0), return_inverse=True)
        return format_floats(distinct).take(codes)
    if values.dtype.kind == "b":
        return Packed.of(["false", "true", "NA"]).take(np.where(missing, 2, values))
    if values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64) and not missing.any():
        return format_integers(values.astype(np.int64))
    cells = np.where(missing, None, values.astype(object)).tolist()  # type: ignore[call-overload]
    if set(map(type, cells)) <= {str, type(None)}:
        code = {cell: number for number, cell in enumerate(set(cells))}
        return Packed.of(list(map(format_cell, code))).take(np.fromiter(map(code.__getitem__, cells), int, len(cells)))
    return Packed.of(list(map(format_cell, cells)))
