"""Moves as lines of G-code, and the interpreter's modes, which outlast them."""

from drivers.errors import DeviceError
from drivers.linuxcnc.servers import Server, refusal_in
from drivers.linuxcnc.status import take_errors

_MODES = ("G8", "G90", "G94", "G61")  # radius, absolute, feed per minute, and the full ramp, which G64 would halve
_MOTION_MODES = ("G0", "G80")  # those that can be chosen without a move


def move_line(codes: list[str], axis: str, target_mm: float, speed_mm_s: float) -> str:
    """In the unit that is in force: LinuxCNC reads F before a G20 or G21 on its line, and would be 25.4 times off."""
    unit, unit_mm = ("G20", 25.4) if "G20" in codes else ("G21", 1.0)
    words = f"{axis.upper()}{target_mm / unit_mm:.8f} F{60 * speed_mm_s / unit_mm:.8f}"
    return f"set mdi {unit} {' '.join(_MODES)} G53 G1 {words}"


class Interpreter:
    """Keeps the task mode and the G-code modes that the rig found, in order to put them back."""

    def __init__(self, rsh: Server) -> None:
        self._rsh = rsh
        self._found_mode: str | None = None
        self._found_codes: list[str] | None = None

    async def choose_mode(self, mode: str) -> None:
        (present,) = await self._rsh.get("mode")
        if present == mode:
            return
        self._found_mode = self._found_mode or present
        if f"MODE {mode}" not in await self._rsh.command(f"set mode {mode}", "get mode"):
            said = await take_errors(self._rsh) or "no reason given"
            raise DeviceError(f"LinuxCNC does not change to its {mode} mode ({said}); check that nobody else uses it")

    async def choose_joint_mode(self) -> None:
        await self.choose_mode("MANUAL")
        if await self._rsh.get("teleop_enable") != ["NO"]:
            await self._rsh.command("set teleop_enable off")

    async def prepare_for_moves(self) -> list[str]:
        """Returns the codes in force."""
        await self.choose_mode("MDI")
        codes = await self._codes()
        if self._found_codes is None:
            await self._rsh.command("set mdi M70")  # it also keeps the tolerance of G64, which cannot be read
            self._found_codes = codes
        return codes

    async def put_back(self) -> None:
        found_codes, found_mode = self._found_codes, self._found_mode
        self._found_codes = self._found_mode = None
        if await self._rsh.get("machine") == ["ON"]:
            if found_codes is not None:
                await self.choose_mode("MDI")
                # M72 leaves out the motion mode, and drops the rest of its own line.
                for code in "M72", *(code for code in _MOTION_MODES if code in found_codes):
                    if refusal := refusal_in(await self._rsh.command(f"set mdi {code}")):
                        raise DeviceError(f"LinuxCNC did not take back its G-code modes ({refusal})")
            if found_mode is not None:
                await self.choose_mode(found_mode)
        elif found_codes is not None and (left := [code for code in _MODES if code not in found_codes]):
            raise DeviceError(
                f"LinuxCNC takes no G-code while the machine is off, so {' '.join(left)} stays in force; "
                "once it is on, enter M72 to get the earlier modes back"
            )

    async def _codes(self) -> list[str]:
        return (await self._rsh.get("program_codes"))[0].split()
