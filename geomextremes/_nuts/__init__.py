"""NUTS on any PyMC model whose data are one matrix: compiled once, then given many data sets."""
