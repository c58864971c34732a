"""One file for each drive, and the pieces that related drives share."""
