"""A lab's table in; a model's data, and findings, out.

`opening.read_table` makes a `Table`, by the first two stages:

    files/      bytes, or data in memory, to rows of cells
    headings/   the row of headings, and the role that each heading suggests

An entry point (`life`, `readings`, `groups`, `products`, `under_way`) takes it through the rest:

    reshaping/  summary rows out, dates to running times, wide form to long
    columns/    times, status, stresses and modes, as numbers in the study's units
    rows/       rows that are not one unit each: lots, life tables, inspections and paths
    audit/      the columns left over, and whether they could change the answer

Each folder imports only from those above it. The stages change the one `Table`, so their order
matters: a column that was fetched before rows were dropped or stacked is stale. What cannot be
read is an `InputError`, and all else that a user should know is a `Finding` on the table.
"""
