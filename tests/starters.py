"""A test by the real command, from the file that `rig init` writes. For the tests and the benchmark."""

from tests.running import as_options, run_cli

AXES = {"lead-5": "KH6005P-200A1", "lead-20": "KH8620P-340A1", "belt": "SLM60"}
TESTS = {"commission": (), "accuracy": (), "life": ("--cycles", 30)}


def tested(drive, axis, test, folder, *overrides):
    rig_file = folder / "rig.toml"
    written = run_cli("init", AXES[axis], "--drive", drive, "--out", rig_file)
    assert written.status == 0, written.err
    return run_cli(test, rig_file, *TESTS[test], "--sim", "--json", "--out", folder / "run", *as_options(*overrides))


def lapse_of(result):
    """None for a pass that did the machine no harm."""
    if result.status:
        return f"status {result.status}: {result.json.get('reason') or result.out}"
    truth = result.json["sim"]
    harm = [name for name in ("stored_writes", "collisions", "moving_at_end") if truth[name]]
    return ", ".join(harm) or None
