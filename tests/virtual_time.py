import functools

from sim.clock import run_virtual


def virtual(test):
    """Run an async test in virtual time."""

    @functools.wraps(test)
    def run(*arguments, **keywords):
        run_virtual(test(*arguments, **keywords))

    return run
