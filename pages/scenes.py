"""The Scenes page."""
