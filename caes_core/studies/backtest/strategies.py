"""The strategies. Each turns what is known before a day into a way to act in its hours.

A strategy knows nothing of the simulator, and sees only what it is handed. To add one, write its `plan`
and give it a line in STRATEGIES.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from caes_core.dynamic.engine import Engine
from caes_core.dynamic.price_model import PriceModel
from caes_core.dynamic.states import EngineLimitError
from caes_core.forecasting.past import Past
from caes_core.market.policy import Policy
from caes_core.methods import Affine, Deterministic, Method, Robust
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.model.options import OPTIMAL
from caes_core.model.result import Result
from caes_core.operations.following import Follower, rest_of
from caes_core.plant.parameters import IDLE, Plant
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.scheduling import schedule
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError

# Called once for each hour, in order, with the day's prices up to and including it. Returns that hour's set-points.
Act = Callable[[Floats], Dispatch]
BY_MILP = "The fast engine could not take this plant's rules, so the MILP was used."


@dataclass(frozen=True, eq=False)
class Outlook:
    """All that a strategy has when it plans a day."""

    plant: Plant  # in the state in which the day begins
    past: Past
    forecast: Floats | str  # hours × markets, or why there is none; for a strategy with foresight, the actual prices
    risk: Robust  # Δπ, Γ and the floor
    notes: list[str] = field(default_factory=list)  # for the strategy to say where it fell back

    def prices(self, matrix: Floats | None = None) -> Prices:
        """`matrix`, or else the forecast, as this day's prices."""
        chosen = self.forecast if matrix is None else matrix
        if isinstance(chosen, str):
            raise PriceError(chosen)
        return Prices(*chosen.T, date=self.past.date)


@dataclass(frozen=True)
class Strategy:
    """A way to run the plant."""

    plan: Callable[[Outlook], Act]
    uses_forecast: bool = False  # and solves a MILP each day
    has_foresight: bool = False


def perfect(outlook: Outlook) -> Act:
    """The most that the day could earn, had its prices been known."""
    prices = outlook.prices()
    try:
        dispatch, solved = Engine(horizon_of(outlook.plant, prices)).best(prices.matrix[None])
        if solved[0]:
            return _fixed(dispatch[0])
    except EngineLimitError:
        pass
    outlook.notes.append(BY_MILP)
    return deterministic(outlook)


def idle(outlook: Outlook) -> Act:
    """Stand still and sell quick-start reserve. Run only to finish a minimum run or to reach the final SOC."""
    horizon = horizon_of(outlook.plant, outlook.prices(np.zeros((HOURS_PER_DAY, 3))))
    zero = np.zeros(HOURS_PER_DAY)
    still = Dispatch(
        np.full(HOURS_PER_DAY, IDLE), zero, zero, zero, horizon.quick_start_max_mw, zero + horizon.soc_start, zero
    )
    plant = outlook.plant
    unhindered = plant.mode_initial == "idle" and not horizon.expander.hours_owed and not plant.reserve_backing_hours
    if unhindered and plant.soc_initial >= plant.soc_final:
        return _fixed(still)
    return _following(outlook, horizon, still, lambda seen: still)


def deterministic(outlook: Outlook) -> Act:
    """The deterministic schedule on the forecast, run as it stands."""
    return _fixed(_schedule(outlook, Deterministic()).dispatch())


def robust(outlook: Outlook) -> Act:
    """The robust schedule on the forecast, run as it stands."""
    return _fixed(_schedule(outlook, outlook.risk).dispatch())


def affine(outlook: Outlook) -> Act:
    """The affine plan on the forecast, with its real-time rule limited to safe set-points."""
    plan = _schedule(outlook, Affine(outlook.risk.deviation, outlook.risk.floor))

    def rule(seen: Floats) -> Dispatch:
        return plan.method.set_points(plan, np.vstack([seen, plan.prices.matrix[len(seen) :]]))

    return _following(outlook, plan.horizon(), plan.dispatch(), rule)


def adaptive(outlook: Outlook) -> Act:
    """Offer each hour by the value of stored air, and run what the hour's prices clear."""
    model = PriceModel(outlook.past)
    horizon = horizon_of(outlook.plant, outlook.prices(model.mean_prices))
    done: list[Dispatch] = []
    fixed: list[Dispatch] = []
    policy: Policy | None = None

    def act(seen: Floats) -> Dispatch:
        nonlocal policy
        if not fixed:
            try:
                policy = policy or Policy(horizon, model, seen[:0])
                done.append(policy.clear(policy.offer(seen[-2] if done else None), seen[-1]))
                return done[-1]
            except EngineLimitError as reason:
                outlook.notes.append(f"{reason} A deterministic schedule on recent prices ran in place of the policy.")
                rest = rest_of(horizon, done)
                fixed.append(schedule(rest.prices, rest.plant).dispatch())
        hour = len(seen) - 1 - len(done)
        return fixed[0][hour : hour + 1]

    return act


STRATEGIES = {
    "perfect": Strategy(perfect, has_foresight=True),
    "idle": Strategy(idle),
    "deterministic": Strategy(deterministic, uses_forecast=True),
    "robust": Strategy(robust, uses_forecast=True),
    "affine": Strategy(affine, uses_forecast=True),
    "adaptive": Strategy(adaptive),
}


def _schedule(outlook: Outlook, method: Method) -> Result:
    result = schedule(outlook.prices(), outlook.plant, method, method.required_physics or "exact")
    if result.status != OPTIMAL:
        outlook.notes.append("The solver stopped at its time limit, and its best schedule so far was run.")
    return result


def _fixed(dispatch: Dispatch) -> Act:
    return lambda seen: dispatch[len(seen) - 1 : len(seen)]


def _following(outlook: Outlook, horizon: Horizon, planned: Dispatch, wanted: Callable[[Floats], Dispatch]) -> Act:
    follower = Follower(horizon, planned.mode)

    def act(seen: Floats) -> Dispatch:
        move = follower.next_hour(wanted(seen))
        if follower.tracker is None and BY_MILP not in outlook.notes:
            outlook.notes.append(BY_MILP)
        return move

    return act
