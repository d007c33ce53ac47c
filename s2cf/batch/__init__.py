"""Many regions, seasons and years in one run, which can be stopped and taken up again."""
