"""A scalp map as filled outlines, which a window and a report can both draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.signals.channels import position

HEAD_RADIUS = 1.15
"""In the units of `channels.position`."""

EDGES_PERCENT = (-45, -35, -25, -15, -5, 5, 15, 25, 35, 45)
COLOURS = (
    "#07505E", "#0B7285", "#4A9DAC", "#8CC4CE", "#C9E4E9", "#F6F7F7",
    "#F6E3CC", "#EBC194", "#D6954E", "#B25E09", "#7D4106",
)  # fmt: skip
"""Below the first edge, between each two, and above the last."""

FEWEST_TO_INTERPOLATE = 8
REACH = 0.65
"""Scalp that is further than this from every electrode is left blank."""

_GRID = (30, 97)
"""Rings and spokes."""

Point = tuple[float, float]


@dataclass(frozen=True)
class Patch:
    """Its outlines are filled by the even-odd rule."""

    colour: str
    outlines: list[list[Point]]


@dataclass(frozen=True)
class Spot:
    electrode: str
    at: Point
    percent: float
    colour: str


@dataclass(frozen=True)
class ScalpMap:
    """Seen from above, as (right, front) on a head of radius 1. Few electrodes give no patches."""

    patches: tuple[Patch, ...]
    spots: tuple[Spot, ...]


def scalp_map(changes: Mapping[str, float]) -> ScalpMap:
    places = np.array([position(name) for name in changes]) / HEAD_RADIUS
    places /= np.maximum(1, np.hypot(*places.T))[:, None]
    spots = tuple(
        Spot(name, (x, y), percent, COLOURS[int(np.searchsorted(EDGES_PERCENT, percent))])
        for (name, percent), (x, y) in zip(changes.items(), places.tolist(), strict=True)
    )
    values = np.array(list(changes.values()))
    return ScalpMap(_patches(places, values) if len(spots) >= FEWEST_TO_INTERPOLATE else (), spots)


def _patches(places: np.ndarray, values: np.ndarray) -> tuple[Patch, ...]:
    from contourpy import contour_generator
    from scipy.interpolate import RBFInterpolator

    radii, angles = np.meshgrid(np.linspace(0, 1, _GRID[0]), np.linspace(0, 2 * np.pi, _GRID[1]))
    x, y = radii * np.cos(angles), radii * np.sin(angles)
    grid = np.column_stack([x.ravel(), y.ravel()])
    # A little smoothing keeps the system solvable when two names stand for one place.
    surface = RBFInterpolator(
        places, values, smoothing=1e-6, degree=0, kernel="inverse_multiquadric", epsilon=2.5
    )(grid)
    surface = surface.clip(values.min(), values.max())
    unknown = np.linalg.norm(grid[:, None] - places, axis=-1).min(axis=1) > REACH
    contours = contour_generator(x, y, np.ma.array(surface, mask=unknown).reshape(x.shape))
    patches = []
    for colour, (low, high) in zip(COLOURS, pairwise((-np.inf, *EDGES_PERCENT, np.inf)), strict=True):
        outlines = [
            [(right, front) for right, front in np.round(points[start:end], 3).tolist()]
            for points, offsets in zip(*contours.filled(low, high), strict=True)
            for start, end in pairwise(np.asarray(offsets))
        ]
        if outlines:
            patches.append(Patch(colour, outlines))
    return tuple(patches)
