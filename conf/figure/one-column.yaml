# Within one column of a two-column paper.
width: 3.4
font_size: 8
