"""What a MILP maximises: the profit at the forecast prices (eq. 1), which other objectives extend."""

from __future__ import annotations

from dataclasses import dataclass

from caes_core.milp.cvx import cp
from caes_core.milp.plant_model import PlantModel
from caes_core.model.dispatch import Dispatch, net_gain
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Objective:
    """The profit at the forecast prices. A subclass states its objective twice: for CVXPY, and for a dispatch."""

    horizon: Horizon

    @property
    def responsive_hours(self) -> Flags | None:
        """The hours in which power follows the price; None for a fixed schedule."""
        return None

    @property
    def wants_all_reserve(self) -> bool:
        """Whether the best reserve is always all the headroom, where its price is positive."""
        return self.responsive_hours is None

    def parameter_names(self) -> tuple[str, ...] | None:
        """Return the fields that hold all the numbers of `expression`, as arrays, so that its problem can be reused.

        None, which is the default for a subclass, means that each solve builds its own.
        """
        return () if type(self) is Objective else None

    def read(self, model: PlantModel, dispatch: Dispatch) -> object:
        """Return whatever else the method needs of the solved model, which is about to be given back."""
        return None

    def expression(self, model: PlantModel) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the expression to maximise, and any constraints that it needs."""
        return model.profit, []

    def value(self, dispatch: Dispatch) -> Floats:
        """Return the objective's value for `dispatch`."""
        return net_gain(self.horizon, dispatch)
