"""The parts of the Scenes page."""
