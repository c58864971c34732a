"""Arguments in, text out. Commands import their work lazily, so that `rig --help` starts at once."""
