"""Checks that the samples are whose they are said to be."""

from somatin.model.identity.checks import check_identity, foreign_fractions

__all__ = ["check_identity", "foreign_fractions"]
