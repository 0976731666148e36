"""Fitting the radial and angular parts, whose posteriors are independent, one at a time."""
