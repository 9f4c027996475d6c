"""Users' own codes, from NumPy, MATLAB and CSV files."""
