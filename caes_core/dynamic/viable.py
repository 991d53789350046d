"""What a plant can do in each hour of a horizon without closing every way to its later limits."""

import numpy as np

from caes_core.dynamic.extremes import NEXT_STATE, POINTS, operating_points
from caes_core.dynamic.programme import QUICK, DynamicProgramme
from caes_core.dynamic.records import UNPAID, hour_records
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Floats, Ints


class Viable:
    """The operating points of one horizon, from any SOC and unit state. EARNED is minus their costs."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon, self._programme = horizon, DynamicProgramme(horizon, QUICK, priced=False)
        self.machine, self._values = self._programme.machine, self._programme.backward(start=(np.nan, 0))
        self._hours = hour_records(horizon, np.array([0, UNPAID, UNPAID]))
        self._ends_day = self._hours["ends_day"].tolist()

    @property
    def is_feasible(self) -> bool:
        """Whether some way leads from the horizon's start to its end."""
        return bool(np.isfinite(self._values.at(0, 0, self.horizon.soc_start)))

    def points(self, hour: int, soc: Floats, state: Ints, most_mw: tuple[float, float] = (np.inf, np.inf)) -> Floats:
        """Return `soc` × the five operating points × a move's columns, for the hour at index `hour`.

        `most_mw` caps the charging and the discharging power.
        """
        points = np.zeros((len(soc), POINTS, NEXT_STATE + 1))
        operating_points(
            self._programme.plant,
            self._hours[hour:],
            self.machine.following[self._ends_day[hour]],
            self.machine.start_cost,
            self._values.segments,
            self._values.spans[hour + 1],
            soc,
            state,
            most_mw[0],
            most_mw[1],
            points,
        )
        return points
