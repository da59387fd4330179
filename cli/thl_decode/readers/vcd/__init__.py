"""Value Change Dump (IEEE 1364), as simulators and analyzers really write it.

`header` reads the declarations. `pieces` cuts the body where each piece can be parsed alone,
`body` parses one piece with array code, through `regular` where it can, and `reader`
carries the time from piece to piece.
"""
