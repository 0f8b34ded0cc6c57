"""The variants that a reader should see although they did not pass."""

import numpy as np
import pandas as pd

from somatin.answer.decide import Answer
from somatin.hotspots import is_hotspot

POSSIBLE = "ambiguous"  # the FILTER of what may be a mutation, and is not sure enough to pass


def in_hotspots(variants: pd.DataFrame) -> "pd.Series[bool]":
    return pd.Series(is_hotspot(variants["hotspot"], variants["pop_af"]), index=variants.index)


def possible_mutations(answer: Answer) -> pd.DataFrame:
    variants = answer.for_vcf.variants
    return variants[variants["filter"] == POSSIBLE]


def hotspots_not_passed(answer: Answer) -> pd.DataFrame:
    """The possible mutations first, and then the best known."""
    held = answer.held_hotspots
    held = held[in_hotspots(held)]
    return held.iloc[np.argsort((held["filter"] != POSSIBLE).to_numpy(), kind="stable")]
