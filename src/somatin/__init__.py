"""Somatic mutations when the normal sample is contaminated with tumor, or missing."""

__version__ = "0.1.0"
