"""Libraries that load on first use, so that the first screen does not wait for them."""

from importlib import import_module


class Deferred:
    """Stands for the module `name`, and imports it when one of its names is read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> object:
        return getattr(import_module(self._name), name)
