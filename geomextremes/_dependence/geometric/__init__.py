"""Geometric (limit-set) models: a Gamma law for the radius, and a density for the angle."""
