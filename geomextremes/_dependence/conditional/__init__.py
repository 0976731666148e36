"""Conditional models of two columns: a kernel and a smooth correction, given the larger."""
