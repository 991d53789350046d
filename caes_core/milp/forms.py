"""Affine forms, so that one statement of the plant serves every method.

Without a noise term a form is a plain expression, and its constraints are the deterministic ones. With one,
the same lines give the affine model: equalities hold term by term, and inequalities between bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from caes_core.support.arrays import Flags


@dataclass(frozen=True, eq=False)
class Form:
    """centre + noise·ε for ε in [−1, 1] (eq. 52), with `radius` at least |noise|."""

    centre: cp.Expression
    noise: Any = None  # an expression; None, like `radius`, in a model without noise
    radius: Any = None

    @property
    def low(self) -> cp.Expression:
        """The least value."""
        return self.centre if self.radius is None else self.centre - self.radius

    @property
    def high(self) -> cp.Expression:
        """The greatest value."""
        return self.centre if self.radius is None else self.centre + self.radius

    @property
    def extremes(self) -> list[cp.Expression]:
        """The values at ε = ±1. Unlike `low` and `high`, they let the noise terms of a sum cancel."""
        return [self.centre] if self.noise is None else [self.centre - self.noise, self.centre + self.noise]

    def __add__(self, other: "Form") -> "Form":
        if self.noise is None:
            return Form(self.centre + other.centre, other.noise, other.radius)
        if other.noise is None:
            return Form(self.centre + other.centre, self.noise, self.radius)
        return Form(self.centre + other.centre, self.noise + other.noise, self.radius + other.radius)

    def __getitem__(self, index: slice) -> "Form":
        return self._each(lambda term: term[index])

    def times(self, factor: ArrayLike) -> "Form":
        """Multiply element by element (eq. 54)."""
        if self.noise is None:
            return Form(cp.multiply(factor, self.centre))
        centre, noise = cp.multiply(factor, self.centre), cp.multiply(factor, self.noise)
        return Form(centre, noise, cp.multiply(np.abs(factor), self.radius))

    def total(self) -> "Form":
        """Add up each hour's pieces."""
        return self._each(lambda term: cp.sum(term, axis=1))

    def equals(self, other: "Form") -> list[cp.Constraint]:
        """Equal centres and equal noise terms (eq. 61)."""
        centres = [self.centre == other.centre]
        return centres if self.noise is None else [*centres, self.noise == other.noise]

    def _each(self, change: Callable[[cp.Expression], cp.Expression]) -> "Form":
        terms = (self.centre, self.noise, self.radius)
        return Form(*(None if term is None else change(term) for term in terms))


class VariableFactory:
    """Makes the forms of one model. `responds` marks the hours in which power may follow the price."""

    def __init__(self, responds: Flags | None = None) -> None:
        self.responds = responds
        self.constraints: list[cp.Constraint] = []

    def power(self, shape: tuple[int, int]) -> Form:
        """MW by hour and piece. Its noise term is not negative, so it is its own radius."""
        centre = cp.Variable(shape, nonneg=True)
        if self.responds is None:
            return Form(centre)
        noise = cp.Variable(shape, nonneg=True)
        if not self.responds.all():
            self.constraints.append(noise[~self.responds] == 0)
        return Form(centre, noise, noise)

    def level(self, shape: tuple[int, ...]) -> Form:
        """A quantity that is not negative and whose noise term may have either sign."""
        centre = cp.Variable(shape, nonneg=True)
        if self.responds is None:
            return Form(centre)
        up, down = cp.Variable(shape, nonneg=True), cp.Variable(shape, nonneg=True)
        return Form(centre, up - down, up + down)
