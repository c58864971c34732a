"""The keys that describe a device in the rig file. A driver subclasses one of these for keys of its own."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator


class DeviceSettings(BaseModel):
    """Devices with one port share a bus, and a serial format given for one of them holds for all."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    type: str = Field(description="The driver's name.")
    port: str = Field(min_length=1, description="/dev/ttyUSB0, COM3, tcp://HOST:PORT or rtu+tcp://HOST:PORT.")
    unit: int = Field(default=1, ge=0, le=255, description="The device's address on its bus.")
    baud: int = Field(default=9600, ge=300, le=4_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    echo: bool | None = Field(default=None, description="The adapter hears its own frames. Default: find out.")
    timeout_s: float = Field(default=0.1, ge=0.005, le=5, description="Wait for a reply, beyond its wire time.")

    @field_validator("unit")
    @classmethod
    def _is_an_address(cls, unit: int, info: ValidationInfo) -> int:
        """On a serial line, 0 would reach every device at once."""
        on_modbus_tcp = info.data.get("port", "").lower().startswith("tcp://")
        if not (1 <= unit <= 247 or (on_modbus_tcp and unit in (0, 255))):
            raise ValueError("give 1 to 247; 0 and 255 are only for a device on a tcp:// port")
        return unit


class DriveSettings(DeviceSettings):
    pulses_per_rev: int = Field(default=10_000, ge=1, le=2**24, description="Target steps per motor turn.")
    reversed: bool = Field(default=False, description="The drive counts down towards the positive end.")


class ScaleSettings(DeviceSettings):
    head: str | None = Field(default=None, description="A catalog magnetic head, which brings its figures.")
    resolution_um: float | None = Field(default=None, ge=0.001, le=1000, description="Length of one count.")
    accuracy_um: float | None = Field(default=None, ge=0, le=1e4, description="± over the travel, as calibrated.")
    accuracy_kind: Literal["distance", "grade"] | None = Field(
        default=None, description="The accuracy limits any distance (the default), or is a grade about the mean error."
    )
    repeatability_um: float | None = Field(default=None, ge=0, le=1e4, description="± scatter of its readings.")
    max_speed_mm_s: float | None = Field(default=None, gt=0, description="Above this it loses counts.")
    max_count_rate_hz: float | None = Field(default=None, gt=0, description="Counts per second, after x4.")
    reversed: bool = Field(default=False, description="The scale counts down towards the positive end.")
    range_mm: list[float] | None = Field(
        default=None, description="[from, to]: where a short gauge touches the carriage. Default: everywhere."
    )
    delay_s: float = Field(default=0.1, ge=0, le=5, description="How old the value of a readout may be.")

    @field_validator("range_mm")
    @classmethod
    def _is_a_range(cls, ends_mm: list[float] | None) -> list[float] | None:
        if ends_mm is not None and (len(ends_mm) != 2 or ends_mm[0] >= ends_mm[1]):
            raise ValueError("give two positions of the axis, the lower one first, such as [100, 110]")
        return ends_mm
