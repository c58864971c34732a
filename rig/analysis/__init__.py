"""Pure numbers: no files, ports or clocks."""

from rig.errors import InputError


class DataError(InputError):
    """The data cannot give what was asked of it. The message says which value is at fault."""
