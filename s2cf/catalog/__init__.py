"""Which scenes a recipe uses and on what grid: decided from metadata, alike for every engine."""
