"""The colour and the name of each model that a plot shows, alone or over others."""

from itertools import count
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, same_color
from matplotlib.typing import ColorType

from geomextremes._averaging import Selectors
from geomextremes._support import several
from geomextremes.plots._canvas import MODELS, PALETTE, Pen, models_on

#: Steps along the palette, so that these keep their colours from one panel to the next.
_STEPS = {"truncated": 1, "star": 2}
#: Of more gauges or models than this, the name gives the number.
_MOST_NAMED = 3


def pen_for(
    ax: Any, usual: str, names: list[str], color: ColorType | None, label: Any, plain: bool = False
) -> Pen:
    """The user's colour and label; or else a free colour, and the `usual` label with the `names`.

    `ax` is None if the axes are yet to be made. A `plain` model shares them with its gauges, which
    have the later colours.
    """
    check_color(color)
    before = models_on(ax) if isinstance(ax, Axes) else []
    if color is None:
        step = 0 if plain else sum(_STEPS.get(name, 0) for name in {usual, *names})
        choices = PALETTE[step:] + PALETTE[:step]
        free = (x for x in choices if not any(same_color(x, MODELS[y]) for y in before))
        color = next(free, choices[len(before) % len(choices)])
    if label is None:
        label, taken = ", ".join(dict.fromkeys([usual, *names])), {x.get_label() for x in before}
        numbered = (f"{label} ({k})" if k > 1 else label for k in count(1))
        label = next(x for x in numbered if x not in taken)
    return Pen(color, str(label), len(before))


def check_color(color: ColorType | None) -> None:
    if color is not None and not is_color_like(color):
        raise ValueError(f'color must be one that Matplotlib knows, such as "red", not {color!r}.')


def names_of(selectors: Selectors, anchor: bool | None) -> list[str]:
    """The choice of models, as the user made it."""
    names = []
    for key in ("model", "gauge", "radial", "angular", "dependence", "weights", "tau"):
        if (value := selectors.get(key)) is not None:
            each = [
                f"τ = {x:g}" if key == "tau" else getattr(x, "name", x) for x in several(key, value)
            ]
            many = f"{len(each)} {'threshold' if key == 'tau' else key}s"
            names.append(" + ".join(each) if len(each) <= _MOST_NAMED else many)
    return names if anchor is None else [*names, "anchored" if anchor else "unanchored"]
