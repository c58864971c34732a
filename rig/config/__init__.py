"""The rig file, checked. `rig.load_rig` reads one, and fills it in from the catalog."""
