"""The bound that keeps a hub from stalling a team or overflowing its table, in the methods that work in rounds."""

MOST_SAMPLED = 2048
"""A node with more neighbours hears a fresh sample of this many in each round."""


def sampled(degree: int) -> int:
    return min(degree, MOST_SAMPLED)
