"""Conditional models of three to five columns: mixtures of normal regressions on the largest."""
