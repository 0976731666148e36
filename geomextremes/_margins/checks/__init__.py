"""Whether a margin describes its column."""
