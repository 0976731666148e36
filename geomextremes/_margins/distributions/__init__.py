"""The laws that a margin can have, and how each is fitted."""
