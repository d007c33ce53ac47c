"""Cloud-free Sentinel-2 composites."""
