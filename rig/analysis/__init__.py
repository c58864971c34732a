"""Pure numbers: no files, ports or clocks."""


class DataError(ValueError):
    """The data cannot give what was asked of it. The message says which value is at fault."""
