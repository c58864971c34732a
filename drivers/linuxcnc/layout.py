"""What kind of machine LinuxCNC runs, and which of its axes and joints is the rig's."""

from dataclasses import dataclass

from drivers.errors import DeviceError
from drivers.linuxcnc.servers import Hal, Server
from drivers.linuxcnc.settings import LinuxCncSettings

AXES = "xyzabcuvw"
LINEAR_AXES = "xyzuvw"
MOST_JOINTS = 16
UNITS_MM = {"MM": 1.0, "CM": 10.0, "INCH": 25.4}
IDENTITY_KINEMATICS = 1


@dataclass(frozen=True, slots=True)
class Layout:
    axis: str
    joint: int
    joints: int
    is_independent: bool
    """Each axis has one joint of its own. Otherwise, as on a gantry, one joint must not move alone."""


async def read_unit_mm(rsh: Server) -> float:
    await rsh.greet()
    (unit,) = await rsh.get("user_linear_units")
    if unit not in UNITS_MM:
        raise DeviceError(f"{rsh.name} has the unit of length {unit}; set [TRAJ] LINEAR_UNITS to mm or inch")
    return UNITS_MM[unit]


async def read_layout(rsh: Server, hal: Hal, settings: LinuxCncSettings) -> Layout:
    await hal.greet()
    speeds = await hal.read([f"ini.{axis}.max_velocity" for axis in AXES])
    axes = [axis for axis, speed in zip(AXES, speeds, strict=True) if speed > 0]
    joints = len(await hal.find([f"joint.{joint}.homed" for joint in range(MOST_JOINTS)]))
    (kinematics,) = await rsh.get_numbers("kinematics_type")
    axis = (settings.axis or (axes[0] if len(axes) == 1 else "x")).lower()
    if axis not in axes or axis not in LINEAR_AXES:
        raise DeviceError(f"LinuxCNC has no linear axis {axis}; its axes are {', '.join(axes)}: give one in drive.axis")
    is_independent = kinematics == IDENTITY_KINEMATICS and joints <= len(axes)
    joint = settings.joint
    if joint is None:
        joint = axes.index(axis)
        alike = await _joints_with_the_limits_of(hal, axis, joints)
        if (alike and joint not in alike) or not (is_independent or alike):
            raise DeviceError(f"it is not clear which of LinuxCNC's joints moves axis {axis}; give it in drive.joint")
    if joint >= joints:
        raise DeviceError(f"LinuxCNC has no joint {joint}; give one from 0 to {joints - 1} in drive.joint")
    return Layout(axis, joint, joints, is_independent)


async def _joints_with_the_limits_of(hal: Hal, axis: str, joints: int) -> list[int]:
    async def limits(name: str | int) -> list[float]:
        return await hal.read([f"ini.{name}.min_limit", f"ini.{name}.max_limit"])

    of_axis = await limits(axis)
    return [joint for joint in range(joints) if await limits(joint) == of_axis]
