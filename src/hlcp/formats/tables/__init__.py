"""Arrays in text tables and in workbooks, as programs and people lay them out.

Start at `table.py`, which defines what every reader returns: numbers with their labels. A file gets there so:

    text.py, workbook.py    split it into a grid of `cells.py`; a large tidy text goes by `clean_text.py`
    layout.py               finds the block of numbers among titles, labels, side notes and footers
    readings.py             parses it, and lists what it can be: also `triplets.py`, or with `totals.py`
    labels.py               brings the tables of one problem into one order

The guard against a misreading is the shape: M is square, and every other array must agree with it.
"""
