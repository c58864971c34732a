"""The plan of a life test."""

from rig.config.table import Table


class LifeTable(Table):
    pass


class WearTable(Table):
    """How the simulated axis wears."""
