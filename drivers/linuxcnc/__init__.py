"""LinuxCNC, through its two text servers: linuxcncrsh takes commands, and halrmt shows and sets HAL pins."""
