"""Ports, and the one owner of each: framing, timing, reply checks and retries."""
