"""Polyhedra and ellipsoids, exactly. Their coordinates are monomials in the start values."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from .balls import above
from .functions import Monomial

# A polynomial in the start values, or a point with a value for each monomial.
Vector = dict[Monomial, fmpq]

_MOST_BASES = 400


def dot(a: Mapping[Monomial, fmpq], b: Mapping[Monomial, fmpq]) -> fmpq:
    return sum((c * b[m] for m, c in a.items() if m in b), fmpq(0))


def combined(*parts: tuple[fmpq | int, Vector]) -> Vector:
    result: Vector = {}
    for weight, vector in parts:
        for monomial, c in vector.items():
            result[monomial] = result.get(monomial, fmpq(0)) + c * weight
    return {monomial: c for monomial, c in sorted(result.items()) if c}


class Face(NamedTuple):
    """That a polynomial is positive, or not negative."""

    form: Vector
    strict: bool = False


class Edge(NamedTuple):
    """Along the direction, the face's form grows by 1 and the corner's other faces stay tight."""

    face: Face
    direction: Vector
    free: bool  # The form is only a coordinate, and may be negative.


class Corner(NamedTuple):
    point: Vector
    edges: list[Edge]


class Polyhedron:
    def __init__(self, faces: Sequence[Face], coordinates: Sequence[Monomial]) -> None:
        self.coordinates = coordinates
        units = [Face({m: fmpq(1)}) for m in coordinates]
        rank, free = self._matrix(faces).rank(), list[Face]()
        for unit in units:
            if self._matrix([*faces, *free, unit]).rank() > rank + len(free):
                free.append(unit)
        bases = itertools.islice(itertools.combinations(faces, rank), _MOST_BASES)
        corners = [c for basis in bases if (c := self._corner(basis, free))]
        feasible = [c for c in corners if _satisfies(faces, {(): fmpq(1), **c.point})]
        self.corners = feasible or corners[:1] or [self._corner([], units) or Corner({}, [])]
        edges = [edge for corner in self.corners for edge in corner.edges]
        self.rays = [e.direction for e in edges if e.free or _satisfies(faces, e.direction)]
        self.rays += [combined((-1, e.direction)) for e in edges if e.free]

    def _matrix(self, faces: Sequence[Face]) -> fmpq_mat:
        entries = [face.form.get(m, 0) for face in faces for m in self.coordinates]
        return fmpq_mat(len(faces), len(self.coordinates), entries)

    def _corner(self, tight: Sequence[Face], free: Sequence[Face]) -> Corner | None:
        faces = [*tight, *free]
        if (matrix := self._matrix(faces)).det() == 0:
            return None
        columns = matrix.inv().transpose().tolist()
        directions = [combined((1, dict(zip(self.coordinates, c, strict=True)))) for c in columns]
        edges = [Edge(f, d, f in free) for f, d in zip(faces, directions, strict=True)]
        return Corner(combined(*((-e.face.form.get((), 0), e.direction) for e in edges)), edges)

    def greatest(self, form: Vector) -> fmpq | None:
        if any(dot(form, ray) > 0 for ray in self.rays):
            return None
        return form.get((), fmpq(0)) + max(dot(form, corner.point) for corner in self.corners)


def _satisfies(faces: Iterable[Face], point: Vector) -> bool:
    return all(dot(face.form, point) >= 0 for face in faces)


class Axis(NamedTuple):
    weight: fmpq
    form: Vector
    direction: Vector  # Along it the form grows by 1, and those of the other axes stay.


class Ellipsoid(NamedTuple):
    """The face is size - Σ weight·form²."""

    face: Face
    coordinates: list[Monomial]
    size: fmpq
    axes: list[Axis]
    centre: Vector

    def range(self, x: Monomial) -> tuple[fmpq, fmpq]:
        spread = sum(axis.direction.get(x, 0) ** 2 / axis.weight for axis in self.axes)
        radius, centre = above(arb(spread * self.size).sqrt(), 8), self.centre.get(x, 0)
        return centre - radius, centre + radius


def as_ellipsoid(face: Face) -> Ellipsoid | None:
    """By completing squares."""
    coordinates: list[Monomial] = sorted({(i,) for monomial in face.form for i in monomial})
    if max(map(len, face.form)) != 2:
        return None
    rest, weights, forms = face.form, [], []
    for x in coordinates:
        if (weight := -rest.get(x + x, fmpq(0))) <= 0:
            return None
        others = {m: rest.get(tuple(sorted(x + m)), fmpq(0)) for m in [(), *coordinates] if m != x}
        form = combined((1, {x: fmpq(1)}), (-1 / (2 * weight), others))
        pairs = itertools.product(form.items(), repeat=2)
        square = ((weight * c * d, {tuple(sorted(a + b)): fmpq(1)}) for (a, c), (b, d) in pairs)
        rest = combined((1, rest), *square)
        weights.append(weight)
        forms.append(Face(form))
    if (size := rest.get((), fmpq(0))) <= 0:
        return None
    centre, edges = Polyhedron(forms, coordinates).corners[0]
    axes = [Axis(w, e.face.form, e.direction) for w, e in zip(weights, edges, strict=True)]
    return Ellipsoid(face, coordinates, size, axes, centre)
