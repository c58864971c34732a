import sys

from _axisrig.neighbours import HiddenPackage, require_unhidden

try:
    require_unhidden()
except HiddenPackage as error:
    print(f"rig: {error}", file=sys.stderr)
    sys.exit(2)
else:
    from rig.cli.app import run_as_process

    sys.exit(run_as_process())
