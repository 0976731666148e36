"""Special functions and quadrature rules. Nothing here knows about extremes."""
