"""The real LinuxCNC, with a motor, a screw and a scale that are made in HAL.

Its servers listen on every interface, it has fixed ports, shared-memory keys and files, and its launcher ends other
LinuxCNC processes by name. So this process first leaves for an empty network, and LinuxCNC gets namespaces of its own.
"""

import contextlib
import ctypes
import os
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

from tests.linuxcnc.machines import PATIENCE_S, START_MM

CLONE_NEWNET = 0x40000000
INERTIA_KG_CM2, FRICTION_NM, LEAD_MM = 0.3, 0.05, 10
SWITCHES_MM = {"negative": -2.0, "positive": 42.0}
"""Two switches that LinuxCNC does not know, from its home position."""
_LAUNCH = """\
mount -t tmpfs tmpfs /tmp && mkdir /tmp/machine && cp ./* /tmp/machine && cd /tmp/machine && chown -R nobody . &&
exec setpriv --reuid=nobody --regid=nogroup --clear-groups --pdeathsig=KILL \
    env -i PATH=/usr/bin:/bin HOME=/tmp/machine linuxcnc -r machine.ini"""


def ini_text(setup, joint_lines=""):
    unit_mm, options = setup.unit_mm, "-w {} -e {}".format(*setup.passwords)
    limits = (
        f"MIN_LIMIT = {setup.lowest_mm / unit_mm}\nMAX_LIMIT = {setup.highest_mm / unit_mm}\n"
        f"MAX_VELOCITY = {setup.fastest_mm_s / unit_mm}\nMAX_ACCELERATION = {setup.steepest_mm_s2 / unit_mm}"
    )
    text = f"""\
[EMC]
VERSION = 1.1
MACHINE = axisrig-test
[DISPLAY]
DISPLAY = linuxcncrsh {options}
[APPLICATIONS]
APP = halrmt {options}
[TASK]
TASK = milltask
CYCLE_TIME = 0.002
[RS274NGC]
PARAMETER_FILE = machine.var
[EMCIO]
EMCIO = io
CYCLE_TIME = 0.1
TOOL_TABLE = tool.tbl
[EMCMOT]
EMCMOT = motmod
SERVO_PERIOD = 1000000
COMM_TIMEOUT = 10
[HAL]
HALFILE = machine.hal
[KINS]
KINEMATICS = trivkins coordinates={setup.axes.upper()}
JOINTS = {len(setup.axes)}
[TRAJ]
COORDINATES = {setup.axes.upper()}
LINEAR_UNITS = {"mm" if unit_mm == 1 else "inch"}
ANGULAR_UNITS = degree
MAX_LINEAR_VELOCITY = {setup.fastest_mm_s / unit_mm}
"""
    for joint, axis in enumerate(setup.axes):
        text += f"[AXIS_{axis.upper()}]\n{limits}\n[JOINT_{joint}]\nTYPE = LINEAR\n{limits}\n"
        text += f"FERROR = {2 / unit_mm}\nMIN_FERROR = {2 / unit_mm}\nHOME_SEQUENCE = {joint}\n"
        if axis == setup.axis:
            text += f"HOME = {setup.home_mm / unit_mm}\nHOME_OFFSET = {setup.home_offset_mm / unit_mm}\n{joint_lines}\n"
        if axis == setup.axis and not setup.homes_on_the_spot:
            text += f"HOME_SEARCH_VEL = {-30 / unit_mm}\nHOME_LATCH_VEL = {-1 / unit_mm}\n"
    return text


def hal_text(setup):
    """The carriage is the motor's position, held within the play and stretched by the lead error."""
    unit_mm, ours = setup.unit_mm, f"joint.{setup.ini.joint}"
    parts = "behind", "ahead", "play", "screw", "home", "negative", "positive", "drag", "sign", "torque"
    text = f"""\
loadrt [KINS]KINEMATICS
loadrt [EMCMOT]EMCMOT servo_period_nsec=[EMCMOT]SERVO_PERIOD num_joints=[KINS]JOINTS
loadrt scale names=behind,ahead,screw,drag
loadrt limit1 names=play,sign
loadrt comp names=home,negative,positive
loadrt sum2 names=torque
addf motion-command-handler servo-thread
addf motion-controller servo-thread
{"".join(f"addf {part} servo-thread{chr(10)}" for part in parts)}
net estop iocontrol.0.user-enable-out => iocontrol.0.emc-enable-in
net motor {ours}.motor-pos-cmd => {ours}.motor-pos-fb behind.in ahead.in home.in0 negative.in0 positive.in1
setp behind.gain 1
setp ahead.gain 1
setp behind.offset {-setup.backlash_um / 2000 / unit_mm:.12f}
setp ahead.offset {setup.backlash_um / 2000 / unit_mm:.12f}
net behind behind.out => play.min
net ahead ahead.out => play.max
net nut play.out => play.in screw.in
setp screw.gain {1 + setup.lead_error_um_per_m * 1e-6:.12f}
alias pin screw.out encoder.0.position
alias pin screw.in encoder.0.position-interpolated
setp home.in1 {(-START_MM - 1) / unit_mm}
net at-home home.out => {ours}.home-sw-in
setp negative.in1 {(SWITCHES_MM["negative"] - START_MM) / unit_mm}
setp positive.in0 {(SWITCHES_MM["positive"] - START_MM) / unit_mm}
net speed {ours}.vel-cmd => drag.in
setp drag.gain 1000
net drag drag.out => sign.in
setp sign.min -1
setp sign.max 1
net direction sign.out => torque.in0
net acceleration {ours}.acc-cmd => torque.in1
setp torque.gain0 {FRICTION_NM}
setp torque.gain1 {INERTIA_KG_CM2 * 1e-4 * 6.283185 / LEAD_MM * unit_mm:.12f}
"""
    others = (joint for joint in range(len(setup.axes)) if joint != setup.ini.joint)
    return text + "".join(f"net motor{n} joint.{n}.motor-pos-cmd => joint.{n}.motor-pos-fb\n" for n in others)


def enter_empty_network():
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.unshare(CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "LinuxCNC needs a network namespace of its own; run these tests as root")
    subprocess.run([shutil.which("ip", path=f"{os.defpath}:/usr/sbin:/sbin"), "link", "set", "lo", "up"], check=True)


class RealLinuxCnc:
    def __init__(self, process):
        self._process = process

    def kill(self, program):
        """One of this LinuxCNC's own processes."""
        (pid,) = (pid for pid in _descendants(self._process.pid) if _name_of(pid) == program)
        os.kill(pid, signal.SIGKILL)


@contextlib.contextmanager
def running(folder, files):
    """`files` has the texts of machine.ini, machine.hal and any others."""
    assert shutil.which("linuxcnc"), "install the Debian package linuxcnc-uspace"
    enter_empty_network()
    folder.mkdir()
    for name, text in {"tool.tbl": "", **files}.items():
        (folder / name).write_text(text)
    namespaces = ["unshare", "--ipc", "--pid", "--mount", "--mount-proc", "--fork", "--kill-child"]
    with (
        (log := folder.with_suffix(".log")).open("wb") as output,
        subprocess.Popen(
            [*namespaces, "sh", "-c", _LAUNCH], cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        ) as process,
    ):
        try:
            for port in 5007, 5006:
                _wait_for_answer(port, process, log)
            yield RealLinuxCnc(process)
        finally:
            process.kill()


def _wait_for_answer(port, process, log):
    give_up_s = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < give_up_s:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), PATIENCE_S) as link:
            link.sendall(b"get echo\r\n")
            if link.recv(100):
                return
        time.sleep(0.1)
    raise AssertionError(f"LinuxCNC did not start:\n{log.read_text(errors='replace')[-3000:]}")


def _descendants(ancestor):
    parents = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
    found = [ancestor]
    for pid in found:
        found += [child for child, parent in parents.items() if parent == pid]
    return found


def _name_of(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/comm").read_text().strip()
