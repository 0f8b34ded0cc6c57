"""Checks that the samples are whose they are said to be."""

from somatin.model.identity.checks import check_identity, foreign_fractions, foreign_notices, foreign_shares, identify

__all__ = ["check_identity", "foreign_fractions", "foreign_notices", "foreign_shares", "identify"]
