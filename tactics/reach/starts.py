"""A set of start values, relaxed to polyhedra and ellipsoids whose coordinates are monomials."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from ...algebra.transcendental.balls import above
from ...algebra.transcendental.functions import Monomial, product, total
from ...syntax.calculus import times
from ...syntax.expressions import Formula, Term, number
from ..arithmetic import prove_polynomial
from ..goal import Goal
from .constants import neg
from .identities import gap
from .lemmas import Lemma, Product, by_propagation, derive, positive
from .theory import Theory

# A polynomial in the start values, or a point with a value for each monomial.
Vector = dict[Monomial, fmpq]
Range = tuple[fmpq | None, fmpq | None]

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


def _ellipsoid(face: Face) -> Ellipsoid | None:
    """By completing squares."""
    coordinates = sorted({(i,) for monomial in face.form for i in monomial})
    if max(map(len, face.form)) != 2:
        return None
    rest, weights, forms = face.form, [], []
    for x in coordinates:
        if (weight := -rest.get(x + x, fmpq(0))) <= 0:
            return None
        others = {m: rest.get(tuple(sorted(x + m)), 0) for m in [(), *coordinates] if m != x}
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


class Starts:
    """What the comparisons with `<` and `<=` among some formulas say of their variables."""

    def __init__(
        self, theory: Theory, formulas: Sequence[Formula], implied: Sequence[Formula] = ()
    ) -> None:
        self._theory, self.formulas = theory, formulas
        comparisons = [f for f in (*formulas, *implied) if f.op in ("<", "<=")]
        faces = [face for comparison in comparisons if (face := self._face(comparison))]
        self._strict = [_scaled_to_one(face.form) for face in faces if face.strict]
        self._lemmas: dict[Formula, Lemma] = {}
        self.ellipsoids: list[Ellipsoid] = []
        self._round: dict[Monomial, Ellipsoid] = {}
        for found in filter(None, map(_ellipsoid, faces)):
            if not any(x in self._round for x in found.coordinates):
                self.ellipsoids.append(found)
                self._round |= dict.fromkeys(found.coordinates, found)
        self._flat = [
            face for face in faces if all(len(m) < 2 and m not in self._round for m in face.form)
        ]
        self.curved = {
            i for face in faces if max(map(len, face.form)) > 1 for m in face.form for i in m
        }
        self._polyhedra: dict[Monomial, Polyhedron] = {}

    def _face(self, comparison: Formula) -> Face | None:
        form: Vector = {}
        for shape, c in self._theory.space.read(gap(comparison)):
            if c.rational is None:
                return None
            form[shape.monomial] = -c.rational
        return Face(combined((1, form)), comparison.op == "<") if any(form) else None

    def parts(self, monomials: Iterable[Monomial]) -> tuple[list[Polyhedron], list[Ellipsoid]]:
        """Independent sets whose coordinates include these monomials."""
        wanted = [m for m in monomials if m]
        flat = dict.fromkeys(self._polyhedron(m) for m in wanted if m not in self._round)
        return list(flat), [e for e in self.ellipsoids if any(x in wanted for x in e.coordinates)]

    def _polyhedron(self, monomial: Monomial) -> Polyhedron:
        if monomial not in self._polyhedra:
            linked, faces = {monomial}, list[Face]()
            while len(more := [f for f in self._flat if linked & f.form.keys()]) > len(faces):
                faces, linked = more, linked | {m for face in more for m in face.form if m}
            if len(monomial) > 1:
                ends = zip((1, -1), self._product_range(monomial), strict=True)
                unit = {monomial: fmpq(1)}
                faces = [
                    Face(combined((s, unit), (-s, {(): end}))) for s, end in ends if end is not None
                ]
            self._polyhedra |= dict.fromkeys(linked, Polyhedron(faces, sorted(linked)))
        return self._polyhedra[monomial]

    def range(self, monomial: Monomial) -> Range:
        if found := self._round.get(monomial):
            spread = sum(a.direction.get(monomial, 0) ** 2 / a.weight for a in found.axes)
            radius, centre = (
                above(arb(spread * found.size).sqrt(), 8),
                found.centre.get(monomial, 0),
            )
            return centre - radius, centre + radius
        polyhedron = self._polyhedron(monomial)
        low, high = (polyhedron.greatest({monomial: fmpq(s)}) for s in (-1, 1))
        return None if low is None else -low, high

    def _product_range(self, monomial: Monomial) -> Range:
        ends: list[fmpq | float] = [fmpq(1)]
        for i in dict.fromkeys(monomial):
            low, high = self.range((i,))
            values = [-math.inf if low is None else low, math.inf if high is None else high]
            values += [fmpq(0)] if (low is None or low < 0) and (high is None or high > 0) else []
            ends = [_times(a, b ** monomial.count(i)) for a in ends for b in values]
        finite = [end for end in ends if isinstance(end, fmpq)]
        infinite = {end for end in ends if isinstance(end, float)}
        return (
            None if -math.inf in infinite else min(finite),
            None if math.inf in infinite else max(finite),
        )

    def term(self, form: Vector) -> Term:
        space = self._theory.space
        return total(times(number(c), space.monomial(m)) for m, c in form.items())

    def product_lemmas(self, forms: Sequence[Vector]) -> list[Lemma]:
        """The sign of a product of forms that are not negative, unless it is empty."""
        faces = [Face(form, _scaled_to_one(form) in self._strict) for form in forms]
        if len(lemmas := list(map(self.lemma, faces))) < 2:
            return lemmas
        factors = list(map(self.term, forms))
        shown = positive(product(*factors), all(face.strict for face in faces))
        if shown not in self._lemmas:
            products = [Product(factors), Product([neg(product(*factors))])]
            self._lemmas[shown] = self._theory.combine(lemmas, shown, products, rewriting=False)
        return [self._lemmas[shown]]

    def lemma(self, face: Face) -> Lemma:
        if (shown := positive(self.term(face.form), face.strict)) not in self._lemmas:

            def close(goal: Goal) -> None:
                if not goal.attempt(by_propagation):
                    prove_polynomial(goal, self._theory.budget)

            self._lemmas[shown] = derive(self.formulas, shown, self._theory.context, close)
        return self._lemmas[shown]


def _scaled_to_one(form: Vector) -> Vector:
    return combined((1 / sum(map(abs, form.values())), form))


def _times(a: fmpq | float, b: fmpq | float) -> fmpq | float:
    if isinstance(a, fmpq) and isinstance(b, fmpq):
        return a * b
    return float(a) * float(b) if a and b else fmpq(0)
