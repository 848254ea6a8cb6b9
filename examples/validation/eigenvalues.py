"""Three eigenvalue problems, as a plugin. Each reports its first mode and its `eigenvalue`."""

import numpy as np

import vemsolve as vs


class FirstMode(vs.System):
    def solve(self, start=None):
        problem = self.problem
        held = [problem.conditions(name) for name in self.spaces]
        modes = vs.eigenvalues(problem.stiffness, problem.inertia, self.space, held, count=1)
        self.eigenvalue = float(modes.values[0])
        return np.concatenate([field.dofs for field in modes.fields[0]]), 1

    def diagnostics(self, fields):
        return {"eigenvalue": self.eigenvalue}

    def edge_values(self, state):
        return {}


class Vibration(vs.Problem):
    def discretize(self, mesh, order):
        return FirstMode(self, self.spaces(mesh, order))

    def inertia(self, u, v, cell):
        return cell.mass(u[0], v[0])


def laplace(u, v, cell):
    return cell.integral(vs.inner(u.grad, v.grad)) + cell.stabilization(u, v)


@vs.declare("membrane-mode")
class Membrane(Vibration):
    """−Δu = λu"""

    FIELDS = {"deflection": vs.Unknown()}

    def stiffness(self, u, v, cell):
        return laplace(u[0], v[0], cell)


@vs.declare("stokes-mode")
class Stokes(Vibration):
    """−Δu + ∇p = λu, ∇·u = 0"""

    FIELDS = {"velocity": vs.Unknown((2,)), "pressure": vs.Unknown(conditions={})}
    ORDERS = range(2, 11)

    def spaces(self, mesh, order):
        return {
            "velocity": vs.divergence_free_space(mesh, order),
            "pressure": vs.discontinuous_space(mesh, order - 1),
        }

    def conditions(self, field):
        return [vs.ZeroMean()] if field == "pressure" else super().conditions(field)

    def stiffness(self, trial, test, cell):
        (u, p), (v, q) = trial, test
        return laplace(u, v, cell) - cell.integral(p.value * v.div + q.value * u.div)


@vs.declare("plate-mode")
class Plate(Vibration):
    """Δ²u = λu"""

    FIELDS = {"deflection": vs.Unknown(conditions={"value": vs.Value, "clamped": vs.Clamped})}
    ORDERS = range(2, 11)

    def spaces(self, mesh, order):
        return {"deflection": vs.c1_space(mesh, order)}

    def stiffness(self, trial, test, cell):
        (u,), (v,) = trial, test
        return cell.integral(vs.inner(u.hessian, v.hessian)) + cell.stabilization(u, v)
