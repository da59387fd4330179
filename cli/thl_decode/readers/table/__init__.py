"""CSV and text exports of analyzers and oscilloscopes, as saved or as a spreadsheet left them.

`dialect` finds how cells are written, `layout` where the rows begin, `settings` what the lines
around them state, `columns` what they hold and `axis` the time of each. `rows` reads blocks of
numbers for `reader`, and for `traces` if they are analog.
"""
