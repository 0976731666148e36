"""The limit set of three columns, as a surface."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from geomextremes._fit import FitState
from geomextremes.plots._canvas import GREY, INK, LITERAL, Pen, legend, titled

#: Of a longer record, the innermost rows are left out, since the others hide them.
_MOST_ROWS = 5000


def draw_in_three_dimensions(
    ax: Axes | None, state: FitState, result: xr.Dataset, pen: Pen
) -> Axes:
    """The median surface of `diagnostics.limit_set`, round the scaled cloud, in the unit cube."""
    if ax is None:
        ax = plt.figure(figsize=(7, 6.5), layout="constrained").add_subplot(projection="3d")
    if not isinstance(ax, Axes3D):
        raise TypeError(
            'The limit set of three columns needs ax from add_subplot(projection="3d"). To draw '
            "on flat axes, choose two as columns."
        )
    names = list(result["column"].to_numpy())
    x = state.sample.x[:, [state.record.columns.index(name) for name in names]]
    x = x[np.argsort(x.max(axis=1))[-_MOST_ROWS:]] / np.log(len(x))
    ax.scatter(*x.T, s=5, color=INK, alpha=0.5, linewidths=0, depthshade=False, rasterized=True)

    mesh = (result["fitted"] * result["share"]).to_numpy()
    # Triangles, whose shared edges follow the ridge on which the two smaller columns are equal.
    halves = [
        (mesh[:, :-1, :-1], corner, mesh[:, 1:, 1:])
        for corner in (mesh[:, 1:, :-1], mesh[:, :-1, 1:])
    ]
    tiles = np.moveaxis(np.array(halves), 1, -2).reshape(-1, 3, 3)
    face, edge = (to_rgba(pen.color, alpha) for alpha in (0.15, 0.5))
    ax.add_collection3d(Poly3DCollection(tiles, facecolor=face, edgecolor=edge, linewidth=0.3))
    pen.sign(*ax.plot([], [], [], color=pen.color))  # A legend cannot show the surface itself.
    for start in 1 - np.eye(3):
        ax.plot(*np.transpose([start, np.ones(3)]), ":", color=GREY, linewidth=1)
    reach, ticks = (0, max(1, x.max(), mesh.max())), (0, 0.5, 1)
    ax.set(xticks=ticks, yticks=ticks, zticks=ticks, xlim=reach, ylim=reach, zlim=reach)
    for axis, name in zip((ax.xaxis, ax.yaxis, ax.zaxis), names, strict=True):
        axis.set_label_text(name, **LITERAL)
    ax.set_title(titled("Limit set", result) + "\nexponential margins / log n")
    # From the side of the diagonal, along which a set that is extreme in all three is a spike.
    ax.view_init(elev=18, azim=-25)
    ax.set_box_aspect((1, 1, 1), zoom=0.92)
    return legend(ax, loc="upper left")
