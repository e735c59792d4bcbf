"""A pile of discs settles in a bin, with one box LCP for each time step. Writes contact_stack.png.

A contact has two impulses: a normal one, which can only push, and a tangential one, which friction limits to a share
of the last step's normal one. J turns the discs' velocities into the speeds at which the contacts open and slide. By
Newton's law, impulses x change the velocities by `inv(mass) J'x`, so the speeds after the step are `s = Mx + q` with
`M = J inv(mass) J'`. There are more impulses than motions, so M is singular and the forces are not unique. The last
step's impulses are a good guess, and keep the forces from jumping.
"""

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import hlcp

DISCS = 48  # of diameter 1
ROW = 8  # discs
WIDTH = ROW + 0.5  # of the bin, since every other row is shifted by half a disc
STEPS = 30
DT = 0.01
GRAVITY = 9.8
FRICTION = 0.4
REACH = 0.03  # a smaller gap is a contact, since it may close within the step
BOTTOM, LEFT, RIGHT = -1, -2, -3  # the sides of the bin, numbered apart from the discs

Contacts = dict[tuple[int, int], tuple[np.ndarray, float]]


def find_contacts(centres: np.ndarray) -> Contacts:
    """For each disc and what it touches: the normal towards the disc, and the gap."""
    contacts = {}
    apart = centres[:, None] - centres
    distance = np.linalg.norm(apart, axis=2)
    for a, b in np.argwhere(np.triu(distance < 1 + REACH, 1)):
        contacts[a, b] = apart[a, b] / distance[a, b], distance[a, b] - 1
    for a, (x, y) in enumerate(centres):
        for side, normal, away in ((BOTTOM, (0, 1), y), (LEFT, (1, 0), x), (RIGHT, (-1, 0), WIDTH - x)):
            if away - 0.5 < REACH:
                contacts[a, side] = np.array(normal), away - 0.5
    return contacts


def jacobian(contacts: Contacts) -> sp.csr_array:
    """Two rows for each contact, and three columns for each disc: its two velocities and its spin."""
    J = np.zeros((2 * len(contacts), 3 * DISCS))
    for k, ((a, b), ((nx, ny), _)) in enumerate(contacts.items()):
        J[2 * k : 2 * k + 2, 3 * a : 3 * a + 3] = [[nx, ny, 0], [-ny, nx, -0.5]]
        if b >= 0:
            J[2 * k : 2 * k + 2, 3 * b : 3 * b + 3] = [[-nx, -ny, 0], [ny, -nx, -0.5]]
    return sp.csr_array(J)


row, column = np.divmod(np.arange(DISCS), ROW)
centres = np.c_[0.5 + column + 0.5 * (row % 2), 0.5 + 0.88 * row]  # with small gaps between the rows
masses = 10 ** np.random.default_rng(0).random(DISCS)
inverse_mass = 1 / np.outer(masses, [1, 1, 1 / 8]).ravel()
velocities = np.zeros((DISCS, 3))
impulses: dict[tuple[int, int], np.ndarray] = {}

for _ in range(STEPS):
    contacts = find_contacts(centres)
    J = jacobian(contacts)
    velocities[:, 1] -= GRAVITY * DT
    M = J @ sp.diags_array(inverse_mass) @ J.T
    q = J @ velocities.ravel()
    q[::2] += [max(gap, 0) / DT for _, gap in contacts.values()]  # a gap may close, but no more

    guess = np.ravel([impulses.get(pair, np.zeros(2)) for pair in contacts])
    lb = np.zeros(len(q))
    ub = np.full(len(q), np.inf)
    ub[1::2] = FRICTION * np.maximum(guess[::2], 0)
    lb[1::2] = -ub[1::2]
    result = hlcp.solve(hlcp.Problem.box(M, q, lb, ub), x0=guess)
    if result.status != "solved":
        raise RuntimeError(result.message)

    impulses = dict(zip(contacts, result.x.reshape(-1, 2), strict=True))
    velocities += (inverse_mass * (J.T @ result.x)).reshape(DISCS, 3)
    centres += DT * velocities[:, :2]

forces = {pair: impulse / DT for pair, impulse in impulses.items()}
on_bottom = sum(push for (_, other), (push, _) in forces.items() if other == BOTTOM)
on_left = sum(rub for (_, other), (_, rub) in forces.items() if other == LEFT)
on_right = -sum(rub for (_, other), (_, rub) in forces.items() if other == RIGHT)  # its tangent points down
print(f"The pile weighs {GRAVITY * masses.sum():.1f} N.", end=" ")
print(f"The bottom carries {on_bottom:.1f} N, and friction at the walls {on_left + on_right:.1f} N.")

figure = Figure(figsize=(7, 5), layout="constrained")
ax = figure.add_subplot(aspect="equal", title="Darker discs are heavier, and wider lines push harder")
for centre, mass in zip(centres, masses, strict=True):
    ax.add_patch(Circle(centre, 0.5, facecolor=str(1 - 0.045 * mass), edgecolor="grey"))
largest = max(push for push, _ in forces.values())
for (a, b), (normal, _) in contacts.items():
    end = centres[b] if b >= 0 else centres[a] - 0.5 * normal
    width = 7 * forces[a, b][0] / largest
    ax.plot(*np.c_[centres[a], end], color="#D55E00", linewidth=width, solid_capstyle="round")
top = centres[:, 1].max() + 0.7
ax.plot([0, 0, WIDTH, WIDTH], [top, 0, 0, top], color="black")
ax.set_axis_off()
figure.savefig("contact_stack.png", dpi=110, bbox_inches="tight")
