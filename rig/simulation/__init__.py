"""From a rig file to the simulated axis that it describes. Only `rig.connect` and replay use it."""
