# For report.html and the screen.
width: null     # inches; null gives each figure what its panels need
font_size: 9    # points
