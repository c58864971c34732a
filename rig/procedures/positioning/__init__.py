"""What the accuracy test and the lead test share, and the same work on a test measured elsewhere."""
