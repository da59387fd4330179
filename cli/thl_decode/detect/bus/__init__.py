"""Which lines are the bus. docs/inference.md has the rules, under "Finding the bus".

`watchlist` picks the signals to read, and `lines` holds their names and edges. `by_name` and then
`by_shape` make ports of them, `search` puts those two in order, and `choose_port` picks one.
"""
