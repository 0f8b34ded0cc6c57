"""Aligned reads."""
