"""The colours of communities, the same in every picture and file."""

import numpy as np

# Neighbouring entries differ in lightness as well as hue.
PALETTE = (
    "#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377",
    "#e69f00", "#332288", "#44aa99", "#d55e00", "#999933", "#cc79a7",
    "#882255", "#0072b2", "#8c6d46", "#7f7fd5",
)  # fmt: skip
UNASSIGNED = "#c4c8cc"


def colour(community: int) -> str:
    return UNASSIGNED if community < 0 else PALETTE[community % len(PALETTE)]


def colours(communities: np.ndarray) -> np.ndarray:
    """Red, green and blue, from 0 to 255, for each community; grey for -1."""
    table = np.array([list(bytes.fromhex(each[1:])) for each in (*PALETTE, UNASSIGNED)])
    return table[np.where(communities < 0, -1, communities % len(PALETTE))]
