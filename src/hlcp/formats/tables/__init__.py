"""Arrays in text tables and in workbooks, as programs and people lay them out.

Start at `table.py`, which defines what every reader returns: numbers with their labels. A file gets there so:

    text.py, workbook.py    split the file into a grid of cells (`clean_text.py` is a short cut for tidy text)
    layout.py               finds the block of numbers among titles, labels, side notes and footers
    readings.py             parses the block (`cells.py`, `decimals.py`) and picks the reading of the right shape

`totals.py` recognises sums, and `labels.py` brings the tables of one problem into one order.
"""
