"""The run record: one SQLite file, written as the run goes and readable at any moment."""
