"""What has to work in other people's projects, which may use our four package names for modules of their own."""
