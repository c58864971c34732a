"""What people read: summaries and report pages, computed from a run's record alone."""
