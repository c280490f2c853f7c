"""A set described cylindrically, by the roots that bound it: an extended Tarski formula."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...rules.arithmetic.polynomials import Monic
from ...rules.arithmetic.reals import compare
from ...rules.arithmetic.samples import Sample


class Cut(NamedTuple):
    """A distinct real root of a polynomial, counted from 0 upward."""

    polynomial: Monic
    position: int
    closed: bool  # Whether the root itself belongs to the part below.


@dataclass(frozen=True)
class Stack:
    """Cuts along the variable x, and the set below, between and above them."""

    x: int
    cuts: tuple[Cut, ...]
    parts: tuple["Region", ...]
    sections: frozenset[Cut]  # The upper cuts of the parts that are a single root.


Region = Stack | bool


def stacked(x: int, cuts: list[Cut], parts: list[Region]) -> Region:
    """A stack of cells, without the cuts that have the same truth value on both sides."""
    needed = [i for i in range(len(cuts)) if parts[i] is not parts[i + 1]]
    if not needed:
        return parts[0]
    sections = frozenset(cuts[i] for i in needed if cuts[i].closed and i - 1 in needed)
    kept = (*(parts[i] for i in needed), parts[-1])
    return Stack(x, tuple(cuts[i] for i in needed), kept, sections)


def locate(region: Region, sample: Sample) -> tuple[bool | None, list[Monic]]:
    """Whether the sample is in the region, or None if that takes more coordinates.

    The answer is the same on a connected set where the listed polynomials keep their signs.
    """
    bounds: list[Monic] = []
    while isinstance(region, Stack):
        if region.x not in sample.values:
            return None, bounds
        base = sample
        while region.x in base.values and base.parent:
            base = base.parent
        place = 0
        for cut in region.cuts:
            root = base.roots(cut.polynomial, region.x).values[cut.position]
            if compare(sample.values[region.x], root) < cut.closed:
                break
            place += 1
        bounds += [cut.polynomial for cut in region.cuts[max(place - 1, 0) : place + 1]]
        region = region.parts[place]
    return region, bounds


def boundary(region: Region) -> Iterator[Monic]:
    if isinstance(region, Stack):
        yield from (cut.polynomial for cut in region.cuts)
        for part in region.parts:
            yield from boundary(part)
