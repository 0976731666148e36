"""Margins: from each column's own units to the unit exponential scale, and back."""
