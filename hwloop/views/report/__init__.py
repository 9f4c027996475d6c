"""What a run's recordings show: as one HTML page, or as arrays for a notebook."""
