"""What smart charging keeps across restarts: the formats, and when their files are written."""
