"""The life test: cycle the axis until its goal is reached, or until it is worn out."""
