"""What has to hold on the machine before the rig may move it. Reads only."""

from dataclasses import dataclass

from drivers.contracts import SettingMismatch
from drivers.linuxcnc.layout import Layout
from drivers.linuxcnc.servers import Hal, Server
from drivers.linuxcnc.stop import INHIBIT_PIN

MOST_SPINDLES = 8
SAME_PLACE_MM = 0.01


@dataclass(frozen=True, slots=True)
class Bounds:
    """The tightest of the axis's, the joint's and the whole machine's, in the machine's units."""

    lowest: float
    highest: float
    fastest: float
    steepest_of_machine: float


async def read_bounds(hal: Hal, layout: Layout) -> Bounds:
    names = ("min_limit", "max_limit", "max_velocity")
    pins = [f"ini.{part}.{name}" for name in names for part in (layout.axis, layout.joint)]
    values = await hal.read([*pins, "ini.traj_max_velocity", "ini.traj_max_acceleration"])
    return Bounds(max(values[:2]), min(values[2:4]), min(values[4:7]), values[7])


async def joints_not_homed(hal: Hal, layout: Layout) -> list[int]:
    homed = await hal.read([f"joint.{joint}.homed" for joint in range(layout.joints)])
    return [joint for joint, is_homed in enumerate(homed) if not is_homed]


async def read_obstacles(rsh: Server, hal: Hal, layout: Layout, unit_mm: float) -> list[SettingMismatch]:
    mode, program, override = await rsh.get("mode", "program_status", "feed_override")
    spindles = await hal.find([f"spindle.{number}.on" for number in range(MOST_SPINDLES)])
    inhibit, hold, in_position, of_axis, of_joint = await hal.read(
        [
            INHIBIT_PIN,
            "motion.feed-hold",
            "motion.in-position",
            f"axis.{layout.axis}.pos-cmd",
            f"joint.{layout.joint}.pos-cmd",
        ]
    )
    not_homed = await joints_not_homed(hal, layout)
    counts = [
        ("number of running programs", mode == "AUTO" and program != "IDLE", "let it end, or stop it"),
        ("number of turning spindles", sum(spindles.values()), "stop it with M5"),
        (f"pin {INHIBIT_PIN}", inhibit, "run rig stop, and then release that pin"),
        ("pin motion.feed-hold", hold, "release the feed hold"),
        (
            "number of joints that are not homed",
            0 if layout.is_independent else len(not_homed),
            "its joints move together, so home the machine at its own controls",
        ),
    ]
    obstacles = [SettingMismatch(name, float(count), 0, mend) for name, count, mend in counts if count]
    if override == "0":
        obstacles.append(SettingMismatch("feed override", 0, 100, "turn it up"))
    if in_position and not not_homed and abs(of_axis - of_joint) * unit_mm > SAME_PLACE_MM:
        mend = f"that joint is not axis {layout.axis}: check drive.axis and drive.joint"
        obstacles.append(SettingMismatch(f"position of joint {layout.joint}", of_joint, of_axis, mend))
    return obstacles
