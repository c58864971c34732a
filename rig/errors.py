"""Expected failures, split by whose fault they are. They print as a message; bugs keep their traceback."""


class InputError(ValueError):
    """Bad input or a refused request. Nothing moved because of it."""


class AxisFault(Exception):
    """The axis or one of its devices misbehaved, and the axis was told to stop."""


class Interrupted(Exception):
    """A signal, the user or a remote stop ended the work."""
