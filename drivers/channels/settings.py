"""The keys that say how to read one channel."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from drivers.counts import WordOrder
from drivers.settings import DeviceSettings

ChannelType = Literal["simbatouch-sbt", "witmotion-wtvb02", "modbus-value"]
Vibration = Literal["speed", "displacement", "frequency", "acceleration", "temperature"]

WITMOTION_UNIT = 0x50
_VIBRATION_SYMBOLS = {"speed": "mm/s", "displacement": "µm", "frequency": "Hz", "acceleration": "g"}
VIBRATION_COUNTS = {
    "speed": 1.0,
    "displacement": 1.0,
    "frequency": 0.1,
    "acceleration": 16 / 32768,
    "temperature": 0.01,
}
_OWN_KEYS = {
    "simbatouch-sbt": {"input", "newtons_per_count"},
    "witmotion-wtvb02": {"reads", "direction"},
    "modbus-value": {"address", "function", "number", "word_order"},
}


class ChannelSettings(DeviceSettings):
    type: ChannelType = Field(description="The driver's name.")
    name: str = Field(min_length=1, max_length=40, description="Shown in reports and messages.")
    measured_in: str | None = Field(default=None, max_length=12, description="The unit of measure, such as bar.")

    input: int = Field(default=1, ge=1, le=16, description="simbatouch-sbt: which load cell of the transmitter.")
    newtons_per_count: float | None = Field(
        default=None, gt=0, le=1e6, description="simbatouch-sbt: replaces the transmitter's own unit and decimals."
    )
    reads: Vibration = Field(default="speed", description="witmotion-wtvb02: which quantity.")
    direction: Literal["x", "y", "z", "largest"] = Field(default="largest", description="witmotion-wtvb02.")
    address: int | None = Field(default=None, ge=0, le=0xFFFE, description="modbus-value: its register, from 0.")
    function: Literal[3, 4] = Field(default=3, description="modbus-value: 3 for holding, 4 for input registers.")
    number: Literal["int16", "uint16", "int32", "uint32", "float32"] = Field(
        default="int16", description="modbus-value: how the registers hold the value."
    )
    word_order: WordOrder = Field(default="high-first", description="modbus-value: the word at the lower address.")

    @model_validator(mode="before")
    @classmethod
    def _address_as_shipped(cls, table: Any) -> Any:
        if isinstance(table, dict) and isinstance(table.get("unit"), str):
            raise ValueError("unit is the Modbus address, a number; give the unit of measure as measured_in")
        is_witmotion = isinstance(table, dict) and table.get("type") == "witmotion-wtvb02"
        return {"unit": WITMOTION_UNIT} | table if is_witmotion else table

    @model_validator(mode="after")
    def _keys_of_its_type(self) -> Self:
        for owner, keys in _OWN_KEYS.items():
            if owner != self.type and (foreign := sorted(keys & self.model_fields_set)):
                raise ValueError(f"{foreign[0]} is a key of type {owner}, not of {self.type}; remove it")
        if self.type == "modbus-value" and self.address is None:
            raise ValueError("address is missing; give the value's first register, counted from 0")
        if self.input > 1 and self.newtons_per_count is None:
            raise ValueError("the unit and decimals are known only for input 1; give newtons_per_count")
        return self

    @property
    def count_size(self) -> float:
        """The step of a reading, where the settings tell it; else 0."""
        if self.type == "witmotion-wtvb02":
            return VIBRATION_COUNTS[self.reads]
        return float(self.type == "modbus-value" and self.number != "float32") or self.newtons_per_count or 0.0

    @property
    def symbol(self) -> str:
        """The unit of measure."""
        own = {"simbatouch-sbt": "N", "witmotion-wtvb02": _VIBRATION_SYMBOLS.get(self.reads, "°C")}
        return own.get(self.type, "") if self.measured_in is None else self.measured_in
