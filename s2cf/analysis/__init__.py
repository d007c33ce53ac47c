"""What the workbench works out from samples of a preview, alike for every engine."""
