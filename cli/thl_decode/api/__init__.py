"""The Python API, for test benches and scripts."""
