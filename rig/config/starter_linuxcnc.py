"""The device tables of a starter file for LinuxCNC, which homes the axis and guards its ends, so has no [switches]."""

DRIVE, SCALE = "linuxcnc", "linuxcnc-pin"

DRIVE_LINES = """\
type = "linuxcnc"
port = "tcp://localhost:5007" # linuxcncrsh. It and halrmt listen on every interface: keep them off shared networks.
# hal_port = 5006             # halrmt, on the same host
# axis = "x"
# origin_mm = 0               # the machine coordinate of position 0; with reversed = true, the travel lies below it
# password = "EMC"            # no run record holds a password
# enable_password = "EMCTOO"
# torque_pin = "amplifier.torque"
# torque_factor_nm = 1"""

SCALE_LINES = """\
[scale]
type = "linuxcnc-pin"
port = "tcp://localhost:5006" # halrmt
pin = "encoder.0.position"    # in the machine's units; a scale on the carriage, not the motor's own encoder
resolution_um = 1
accuracy_um = 2               # an example: put in the figure from its calibration

"""

NO_SWITCHES = "# With no [switches], LinuxCNC homes the axis and guards its ends, and position 0 is its machine zero."
