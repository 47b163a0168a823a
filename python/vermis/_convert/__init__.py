"""Other tools' networks and data as scenarios, and back. These modules need h5py and SciPy."""
