"""The picture in docs/method.md: `python -m notebooks.method_picture docs/method.png`."""

import sys
from typing import Any

import numpy as np

from multishift import Design, SeriesDesign, Space

from . import style


def draw(design: SeriesDesign) -> Any:
    """The lattice, the residues of the frequencies, and the shifted copies, for d = 2."""
    figure, (left, middle, right) = style.panels(1, 3, height=2.55)
    k, N = design.frequencies, design.N
    copies, residues = design.points().reshape(-1, N, 2), k @ design.g % N
    left.plot(*copies[0].T, ls="", clip_on=False, **style.look(0))
    left.set_title(f"(a) $N = {N}$ points, $g = ({design.g[0]}, {design.g[1]})$")
    shown = np.argmax(np.bincount(residues))
    for (a, b), residue in zip(k, residues, strict=True):
        ring = {"boxstyle": "circle,pad=0.18", "fc": style.ORANGE, "ec": "none"}
        box = ring if residue == shown else None
        middle.text(a, b, residue, ha="center", va="center", fontsize=7.5, bbox=box)
    reach = np.abs(k).max() + 0.7
    middle.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="$k_1$", ylabel="$k_2$")
    middle.set_title(rf"(b) $k \cdot g$ mod ${N}$ for {len(k)} frequencies")
    middle.locator_params(integer=True, nbins=5)
    for number, points in enumerate(copies):
        right.plot(*points.T, ls="", clip_on=False, **style.look(number))
    right.set_title(f"(c) $S = {len(copies)}$ shifted copies")
    for ax in left, right:
        ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1])
        ax.set(xlabel="$x_1$", ylabel="$x_2$")
    for ax in figure.axes:
        ax.set_aspect("equal")
        ax.grid(False)
        ax.spines[:].set_visible(True)
    return figure


if __name__ == "__main__":
    style.save_figure(draw(Design.from_lattice(Space(2, 1, 1), 31, M=3.5)), sys.argv[1:])
