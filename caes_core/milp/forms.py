"""Affine forms, so that one statement of the plant serves every method.

Without a noise term a form is a plain expression, and its constraints are the deterministic ones. With one,
the same lines give the affine model: equalities hold term by term, and inequalities between bounds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from caes_core.milp.cvx import cp
from caes_core.support.arrays import Flags


@dataclass(frozen=True, eq=False)
class AffineForm:
    """centre + noise·ε for ε in [−1, 1] (eq. 52), with `radius` at least |noise|."""

    centre: cp.Expression
    noise: Any = None  # an expression; None, like `radius`, in a model without noise
    radius: Any = None

    @property
    def low(self) -> cp.Expression:
        """The lower bound that (62) uses: centre − |noise|."""
        return self.centre if self.radius is None else self.centre - self.radius

    @property
    def high(self) -> cp.Expression:
        """The upper bound that (62) uses: centre + |noise|."""
        return self.centre if self.radius is None else self.centre + self.radius

    @property
    def extremes(self) -> list[cp.Expression]:
        """The values at ε = ±1. Unlike `low` and `high`, they let the noise terms of a sum cancel."""
        return [self.centre] if self.noise is None else [self.centre - self.noise, self.centre + self.noise]

    def __add__(self, other: AffineForm) -> AffineForm:
        """Add term by term (eq. 53)."""
        if self.noise is None:
            return AffineForm(self.centre + other.centre, other.noise, other.radius)
        if other.noise is None:
            return AffineForm(self.centre + other.centre, self.noise, self.radius)
        return AffineForm(self.centre + other.centre, self.noise + other.noise, self.radius + other.radius)

    def __sub__(self, other: AffineForm) -> AffineForm:
        """Subtract term by term (eq. 53)."""
        return self + other * -1.0

    def __getitem__(self, index: slice) -> AffineForm:
        return self._each(lambda term: term[index])

    def __mul__(self, factor: ArrayLike) -> AffineForm:
        """Multiply element by element (eq. 54)."""
        if self.noise is None:
            return AffineForm(cp.multiply(factor, self.centre))
        centre, noise = cp.multiply(factor, self.centre), cp.multiply(factor, self.noise)
        return AffineForm(centre, noise, cp.multiply(np.abs(factor), self.radius))

    def total(self) -> AffineForm:
        """Add up each hour's pieces."""
        return self._each(lambda term: cp.sum(term, axis=1))

    def equals(self, other: AffineForm) -> list[cp.Constraint]:
        """Return the constraints that make two forms equal.

        (61)  a_0 = b_0 and a_1 = b_1
        """
        centres = [self.centre == other.centre]
        return centres if self.noise is None else [*centres, self.noise == other.noise]

    def _each(self, change: Callable[[cp.Expression], cp.Expression]) -> AffineForm:
        terms = (self.centre, self.noise, self.radius)
        return AffineForm(*(None if term is None else change(term) for term in terms))


class VariableFactory:
    """Makes one model's affine variables. In `responsive_hours`, power may follow the price."""

    def __init__(self, responsive_hours: Flags | None = None, parametrised: bool = False) -> None:
        self.responsive_hours, self.parametrised = responsive_hours, parametrised
        self.constraints: list[cp.Constraint] = []

    def named(self, form: AffineForm) -> AffineForm:
        """Return `form`, as a variable of its own if it holds parameters: CVXPY cannot reuse a product of two."""
        if not self.parametrised:
            return form
        variable = cp.Variable(form.centre.shape)
        self.constraints.append(variable == form.centre)
        return AffineForm(variable)

    def power(self, shape: tuple[int, int]) -> AffineForm:
        """MW by hour and piece. Its noise term is not negative, so it is its own radius."""
        centre = cp.Variable(shape, nonneg=True)
        if self.responsive_hours is None:
            return AffineForm(centre)
        noise = cp.Variable(shape, nonneg=True)
        if not self.responsive_hours.all():
            self.constraints.append(noise[~self.responsive_hours] == 0)
        return AffineForm(centre, noise, noise)

    def signed_noise(self, shape: tuple[int, ...]) -> AffineForm:
        """Return a quantity, such as SOC, whose centre is not negative and whose noise term may have either sign."""
        centre = cp.Variable(shape, nonneg=True)
        if self.responsive_hours is None:
            return AffineForm(centre)
        up, down = cp.Variable(shape, nonneg=True), cp.Variable(shape, nonneg=True)
        return AffineForm(centre, up - down, up + down)
