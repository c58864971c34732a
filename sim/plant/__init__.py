"""The physics: two masses, the loops that drive them, and what the sensors see."""
