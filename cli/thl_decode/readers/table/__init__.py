"""CSV and text exports of analyzers and oscilloscopes, as saved or as a spreadsheet left them.

`dialect` finds how cells are written, `layout` where the rows begin and what the columns are,
`axis` the time of each row, and `rows` reads blocks of numbers for `reader`.
"""
