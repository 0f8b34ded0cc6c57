import pytest

from benchmarks.mutect2.fair import is_kept


@pytest.mark.parametrize(
    ("filters", "tumor", "normal", "kept"),
    [
        ("normal_artifact", (14, 40), (2, 30), True),
        ("germline;normal_artifact", (14, 40), (5, 30), True),
        ("germline;normal_artifact", (30, 40), (11, 30), False),  # a het could give as few
        ("normal_artifact", (4, 40), (3, 30), False),  # three quarters of the tumor's VAF
        ("normal_artifact;strand_bias", (14, 40), (2, 30), False),
        ("PASS", (14, 40), (0, 5), True),  # nothing is taken from Mutect2's own calls
    ],
)
def test_only_filters_on_the_normal_are_forgiven_and_only_with_few_reads_there(filters, tumor, normal, kept):
    assert is_kept(set(filters.split(";")), tumor, normal) == kept
