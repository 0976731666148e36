"""A region in words."""

from collections.abc import Sequence

from geomextremes._regions.regions import AtLeast, Both, Box, Either, Region, Union


def describe(region: Region, columns: Sequence[str], signs: tuple[float, ...] = ()) -> str:
    """Only a region that is not yet oriented needs the `signs`."""
    if isinstance(region, AtLeast):
        each = Either(*region._entries(columns))._oriented(signs, columns)
        return f"at least {region.count} of ({describe(each, columns).replace(' or ', ', ')})"
    if isinstance(region, Either):
        return describe(region._oriented(signs, columns), columns)
    if isinstance(region, Both | Union):
        first, second = (describe(x, columns, signs) for x in (region.first, region.second))
        if isinstance(region, Union):
            return f"{first} or {second}"
        return " and ".join(f"({text})" if " or " in text else text for text in (first, second))
    if not isinstance(region, Box):
        return f"({', '.join(columns)}) in the region"
    sides = []
    for name, (low, high) in zip(columns, region._entries(columns), strict=True):
        if high is not None:
            sides.append(f"{name} ≤ {high:g}" if low is None else f"{low:g} ≤ {name} ≤ {high:g}")
        elif low is not None:
            sides.append(f"{name} ≥ {low:g}")
    return " and ".join(sides) or "anything"
