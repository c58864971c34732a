"""Commissioning: from the least risky check to the most, up to the first unsafe finding."""

from rig.procedures.commission.plan import commission

__all__ = ["commission"]
