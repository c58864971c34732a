"""Scale readouts, switch inputs and thermometers: one file for each device or family."""
