"""Saleae Logic 2's files.

`export` reads its binary exports. `session` reads a .sal, with `meta` for its settings, and
`channel` and `runs` for its samples.
"""
