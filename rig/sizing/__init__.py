"""Whether an axis is strong, fast and lasting enough for its duty, and which parts would be."""
