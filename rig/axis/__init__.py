"""One supervised axis: polling, guards, moves, homing and stopping."""
