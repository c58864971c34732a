"""What the relays of an output module are wired to."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from drivers.relays import LONGEST_PULSE_S, PULSE_STEP_S, RelaySettings
from rig.config.table import Table, key

WAVESHARE_RELAYS = 32


class Output(Table):
    relay: int = key(..., "Counted from 1.", ge=1, le=64)
    safe: Literal["off", "on"] = key("off", "Its state while no test runs. The other state is the active one.")

    @field_validator("safe", mode="before")
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value


class Load(Output):
    name: str = key(..., "What a step of the duty cycle gives as its load.", min_length=1, max_length=40)
    delay_s: float = key(0.1, "How long the force needs to build up or to go. The axis waits.", ge=0, le=60)


class StoppedLamp(Output):
    safe: Literal["off", "on"] = key("on", "Its state while no test runs.")


class Pump(Table):
    relay: int = key(..., "Counted from 1. Its safe state is off.", ge=1, le=64)
    pulse_s: float = key(..., "How long it runs at each greasing.", ge=PULSE_STEP_S, le=LONGEST_PULSE_S)


class OutputsTable(RelaySettings):
    loads: list[Load] = key([], "Valves, brakes or the like, which steps of the duty cycle switch.", max_length=16)
    pump: Pump | None = key(None, "A grease pump, pulsed when greasing falls due.")
    running: Output | None = key(None, "A lamp that is lit while a test runs.")
    attention: Output | None = key(None, "A lamp that is lit from a drift, or from greasing that is due.")
    stopped: StoppedLamp | None = key(None, "A lamp that is lit while no test runs.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        wired, names = self.wired, [load.name for load in self.loads]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two loads are named {twice[0]}; give each a name of its own")
        if not wired:
            raise ValueError("nothing is wired to it; add loads, pump, running, attention or stopped")
        for name, output in wired.items():
            if (first := next(other for other, each in wired.items() if each.relay == output.relay)) != name:
                raise ValueError(f"{first} and {name} are both on relay {output.relay}; give each its own")
            if self.type == "waveshare-relay" and output.relay > WAVESHARE_RELAYS:
                raise ValueError(f"{name} is on relay {output.relay}, and the largest module has {WAVESHARE_RELAYS}")
        if self.type == "waveshare-relay" and self.address:
            raise ValueError("address is a key of type modbus-coils; remove it")
        if self.pump and self.type != "waveshare-relay":
            raise ValueError(
                "a pump needs a module that times the pulse itself, or a lost link would leave it running; "
                'use type = "waveshare-relay"'
            )
        return self

    @property
    def wired(self) -> dict[str, Output]:
        """Every output by its name in messages, with the loads first."""
        pump = self.pump and Output(relay=self.pump.relay)
        others = {"pump": pump, "running": self.running, "attention": self.attention, "stopped": self.stopped}
        loads: dict[str, Output] = {f"load {load.name}": load for load in self.loads}
        return loads | {name: output for name, output in others.items() if output}
