"""Roughly how long the cavern takes to fill and to empty at full power."""

from caes_core.plant import physics
from caes_core.plant.parameters import Plant


def hours_to_fill(plant: Plant) -> float:
    """Return the hours of full charging from the lowest SOC to the highest, at the rate of the SOC between them."""
    middle = (plant.soc_min + plant.soc_max) / 2
    return (plant.soc_max - plant.soc_min) / float(physics.air_stored(plant, middle, plant.charge_max_mw))


def hours_to_empty(plant: Plant) -> float:
    """Return the hours of full generation from the highest SOC to the lowest."""
    return (plant.soc_max - plant.soc_min) / float(physics.air_used(plant, plant.discharge_max_mw))
