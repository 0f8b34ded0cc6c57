"""Allele counts and depth: sites, depth tables, het counts, panels of controls, and the shards of a pileup."""
