"""The product's version."""

from importlib.metadata import PackageNotFoundError, version

try:
    VERSION = version("caes-scheduler")
except PackageNotFoundError:  # run from a checkout that was never installed
    VERSION = "unknown"
