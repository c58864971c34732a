"""Small rig files, one of each kind of axis, to be varied by overrides."""

from pathlib import Path

from rig.config.rig import Rig, RigSource, build_rig

CONFIG = Path(__file__).parents[2] / "config"
G = 9.80665
_MOTOR = '[motor]\nmodel = "SGMAH-04A"\n'
ROBOT = f'[axis]\nmodel = "KH6010P-400A1"\n{_MOTOR}'
BELT = f'[axis]\nmodel = "SLM60"\nstroke_mm = 1000\n{_MOTOR}'
SCREW = f'[axis]\nscrew = "SFNU01610-3"\nsupports = "fixed-supported"\nspan_mm = 750\nstroke_mm = 600\n{_MOTOR}'
# Without losses or turning masses but the rotor, so that its figures can be worked by hand.
PLAIN = """
[axis]
lead_mm = 10
stroke_mm = 1000
payload_kg = 100
carriage_kg = 0
efficiency = 1
friction_coefficient = 0
drag_torque_nm = 0
screw_inertia_kg_cm2 = 0
[motor]
rated_torque_nm = 2
peak_torque_nm = 6
max_speed_rpm = 3000
inertia_kg_cm2 = 1
[limits]
accel_mm_s2 = 2000
"""


def rig_of(text: str, *overrides: str) -> Rig:
    return build_rig(RigSource(text, overrides))
