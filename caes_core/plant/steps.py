"""Step physics: air flow and heat rate as staircases."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from caes_core.plant import curves
from caes_core.plant.parameters import Plant
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError
from caes_core.support.toml_file import parse_toml
from caes_core.support.validation import CheckedModel, Number, Whole

FORMAT_VERSION = 1
EXAMPLE = "Write lines such as charge = [[0.6, 1.8], [1, 1.7]] and discharge = [[0.6, 1.9, 5.5], [1, 1.4, 4.8]]."
MAX_STEPS = 20
Edge = Annotated[Number, Field(gt=0, le=1)]
Air = Annotated[Number, Field(gt=0, le=1e3)]
Heat = Annotated[Number, Field(ge=0, le=1e3)]


class Steps(CheckedModel):
    """`count` equal steps cut from the plant's curves, or the user's own table for either unit.

    `charge` rows are (up to this SOC, kg/s per MW). `discharge` rows are (up to this load, kg/s per MW,
    MMBtu/MWh). Cut steps take charging at each step's middle and discharging at its top.
    """

    count: Annotated[Whole, Field(ge=1, le=MAX_STEPS)] = 4
    charge: Annotated[tuple[tuple[Edge, Air], ...], Field(max_length=MAX_STEPS)] = ()
    discharge: Annotated[tuple[tuple[Edge, Air, Heat], ...], Field(max_length=MAX_STEPS)] = ()

    @model_validator(mode="after")
    def _rows_rise(self) -> Self:
        for name in ("charge", "discharge"):
            if np.any(np.diff([row[0] for row in getattr(self, name)]) <= 0):
                raise ValueError(f"List the {name} steps in rising order, with none repeated")
        return self


def read_steps(content: bytes, name: str) -> Steps:
    """The steps in a TOML file whose keys are those of `Steps`."""
    values = parse_toml(content, name, "step file", FORMAT_VERSION, EXAMPLE)
    try:
        return Steps(**values)
    except InputError as error:
        raise InputError(f"{name}: {error} {EXAMPLE}") from None


def charge_steps(steps: Steps, plant: Plant) -> tuple[Floats, Floats]:
    """The SOC at the steps' edges, and each step's air flow."""
    if steps.charge:
        edges, (air,) = _fit("charge", np.array(steps.charge), plant.soc_min, plant.soc_max)
        return edges, air
    edges = np.linspace(plant.soc_min, plant.soc_max, steps.count + 1)
    return edges, curves.value_at(plant.charge_air, (edges[:-1] + edges[1:]) / 2)


def discharge_steps(steps: Steps, plant: Plant) -> tuple[Floats, Floats, Floats]:
    """The power at the steps' edges, and each step's air flow and heat rate."""
    if steps.discharge:
        loads, (air, heat) = _fit("discharge", np.array(steps.discharge), plant.min_load, 1.0)
    else:
        loads = np.linspace(plant.min_load, 1, steps.count + 1)
        air, heat = (curves.value_at(curve, loads[1:]) for curve in (plant.discharge_air, plant.heat_rate))
    return loads * plant.discharge_max_mw, air, heat


def _fit(name: str, rows: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """The rows of a user's table that bear on the range from `low` to `high`."""
    if rows[-1, 0] < high:
        raise InputError(
            f"The {name} steps end at {rows[-1, 0]:g}, but the plant reaches {high:g}. Extend the last step."
        )
    rows = rows[np.searchsorted(rows[:, 0], low) : np.searchsorted(rows[:, 0], high) + 1]
    return np.concatenate([[low], rows[:-1, 0], [high]]), rows[:, 1:].T
