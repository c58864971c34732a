"""Speed, memory and long campaigns. Each module has `measure()`, whose result says whether its target is `met`."""
