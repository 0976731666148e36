"""Covariate effects on a margin."""
