import sys

from rig.cli.app import run_as_process

sys.exit(run_as_process())
