"""Carry bytes between a host and the twins, as slowly and as badly as a real line does."""
