"""Other people's motion logs, read a block at a time so that their length costs no memory."""
