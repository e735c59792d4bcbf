"""A rough, rigid ball is pressed into an elastic half-space, through an operator. Writes rough_contact.png.

The pressure x in one cell moves the surface everywhere, by Boussinesq's 1/r. So M is full: on this grid it would take
34 GB. But it is a convolution, and the FFT applies it in milliseconds. s is the gap between ball and surface, and there
is pressure only where the gap is zero. The same solve for a smooth ball is checked against Hertz's formula.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy import fft
from scipy.sparse.linalg import LinearOperator

import hlcp

CELLS = 256  # along each side of a square of width 1
RADIUS = 10.0  # of the ball
DEPTH = 0.01  # to which it is pressed
MODULUS = 1.0  # E / (1 - nu^2)
ROUGHNESS = 4e-4  # the root mean square of the height
HURST = 0.8  # the exponent of the roughness

h = 1 / CELLS
padded = (2 * CELLS, 2 * CELLS)  # so that no load wraps round
offsets = fft.fftfreq(2 * CELLS, 1 / (2 * CELLS))
distance = np.hypot.outer(offsets, offsets)
distance[0, 0] = 1 / (4 * np.arcsinh(1))  # this gives the mean of 1/r over a cell, from its centre
spectrum = fft.rfft2(h / (np.pi * MODULUS * distance))


def deflection(pressure: np.ndarray) -> np.ndarray:
    """How far the surface gives way."""
    return fft.irfft2(spectrum * fft.rfft2(pressure.reshape(CELLS, CELLS), padded))[:CELLS, :CELLS].ravel()


M = LinearOperator((CELLS**2, CELLS**2), deflection, dtype=float)


def press(gap: np.ndarray) -> np.ndarray:
    """The pressure, for the gap that there would be if the surface were rigid."""
    result = hlcp.solve(hlcp.Problem.standard(M, gap.ravel()))
    if result.status != "solved":
        raise RuntimeError(result.message)
    return result.x.reshape(CELLS, CELLS)


place = (np.arange(CELLS) + 0.5) * h - 0.5
ball = np.add.outer(place**2, place**2) / (2 * RADIUS) - DEPTH
waves = np.hypot.outer(*[fft.fftfreq(CELLS, h)] * 2)
white = fft.fft2(np.random.default_rng(0).standard_normal((CELLS, CELLS)))
bumps = fft.ifft2(white * (waves > 0) * (waves < CELLS / 4) / np.maximum(waves, 8) ** (1 + HURST)).real
smooth = press(ball)
rough = press(ball + ROUGHNESS * bumps / bumps.std())

hertz = 4 / 3 * MODULUS * np.sqrt(RADIUS * DEPTH**3)
print(f"The smooth ball carries {smooth.sum() * h**2:.4e}, and Hertz's formula gives {hertz:.4e}.")
print(f"The rough one touches on {np.count_nonzero(rough) / np.count_nonzero(smooth):.0%} of that area.")

figure = Figure(figsize=(8, 3.8), layout="constrained")
panels = figure.subplots(1, 2)
for ax, pressure, title in zip(panels, (smooth, rough), ("Smooth", "Rough"), strict=True):
    image = ax.imshow(np.ma.masked_equal(pressure, 0), vmin=0, vmax=np.quantile(rough, 0.999), cmap="inferno")
    ax.set(title=title, xticks=[], yticks=[])
figure.colorbar(image, ax=panels, label="pressure; white is no contact", extend="max", shrink=0.85)
figure.savefig("rough_contact.png", dpi=100)
