"""A capture as a VCD with its decode in text signals, for viewers that load no decoder.

`labels` words what was decoded, `spans` puts those texts in order, and `export` writes the file.
"""
