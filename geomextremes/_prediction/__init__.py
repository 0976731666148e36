"""From posterior draws to the probability of a region, and to new events."""
