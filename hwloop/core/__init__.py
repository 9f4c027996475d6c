"""What every layer needs: errors, limits, progress, signals and array types."""
