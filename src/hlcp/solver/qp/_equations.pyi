from hlcp.solver.qp.equations import Equations as Equations
