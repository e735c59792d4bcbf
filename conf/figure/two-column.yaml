# Across both columns of a two-column paper.
width: 7.0
font_size: 8
