"""Each tumor sample's share of a patient's mutations."""

from dataclasses import dataclass, replace

import numpy as np

from somatin.answer.decide import Answer, pair_names
from somatin.answer.notable import POSSIBLE
from somatin.formats.output import distinct_names
from somatin.formats.results.patient import Results
from somatin.formats.results.somatic_vcf import Mutations
from somatin.results.joint import SampleFit


@dataclass(frozen=True)
class Tumor:
    name: str
    label: str  # the name as part of a file's
    normal: str | None
    fit: SampleFit | None
    passed: Mutations  # what passed and is in this sample. Its samples are the tumor, and then any normal
    possible: Mutations


def _cut(found: Mutations, samples: list[str], wanted_filter: str) -> Mutations:
    columns = [found.samples.index(name) for name in samples]
    rows = np.flatnonzero((found.variants["filter"] == wanted_filter).to_numpy() & found.carries[:, columns[0]])
    counts, carries = (values[rows][:, columns] for values in (found.counts, found.carries))
    return replace(found, variants=found.variants.iloc[rows], samples=samples, counts=counts, carries=carries)


def tumors_of(answer: Answer, results: Results) -> list[Tumor]:
    """Empty unless the answer is whole. A tumor's normal is the declared one, or else that of its first pair."""
    found = answer.for_vcf
    pairs = [pair_names(pair, results) for pair in results.pairs if pair.has_table]
    declared = [name for name in found.samples if results.is_normal(name)]
    normals = {*declared, *(normal for _, normal in pairs)}
    names = [name for name in found.samples if name not in normals] if answer.complete and answer.judged else []
    tumors = []
    for name, label in zip(names, distinct_names(names), strict=True):
        normal = next(iter([*declared, *(normal for tumor, normal in pairs if tumor == name)]), None)
        passed, possible = (_cut(found, [name, *filter(None, [normal])], kind) for kind in ("PASS", POSSIBLE))
        fit = results.joint.samples.get(name) if results.joint else None
        tumors.append(Tumor(name, label, normal, fit, passed, possible))
    return tumors
