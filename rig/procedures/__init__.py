"""The tests: short recipes that read like their test plans."""
