"""Plain arrays, alone or in named groups, from HDF5, NumPy, MATLAB or JSON files."""
