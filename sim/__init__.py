"""Stand in for the hardware, behind the wire."""
