import sys

from rig.cli.app import main

sys.exit(main())
