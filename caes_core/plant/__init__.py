"""The plant: its parameters, curves and physics, and the plant file."""

from caes_core.plant.parameters import Outage, Plant, SocLimit

__all__ = ["Outage", "Plant", "SocLimit"]
