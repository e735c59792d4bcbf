from hlcp.solver.ipm.correctors import pulled as pulled
from hlcp.solver.ipm.correctors import reach as reach
from hlcp.solver.ipm.correctors import second_order as second_order
