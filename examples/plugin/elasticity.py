"""A problem of one's own. Try: vemsolve run cantilever.yaml --plugin elasticity.py"""

import numpy as np

import vemsolve as vs


def stress(gradient, young, poisson_ratio):
    """Hooke's law in plane stress. It serves the weak and the strong form alike."""
    strain = (gradient + gradient.T) / 2
    dilation = poisson_ratio / (1 - poisson_ratio) * strain.trace() * np.eye(2)
    return young / (1 + poisson_ratio) * (strain + dilation)


@vs.declare("elasticity")
class Elasticity(vs.Problem):
    """Plane stress: −∇·σ(u) = f"""

    FIELDS = {"displacement": vs.Unknown((2,), symbol=r"\mathbf{u}")}
    LINEAR = True

    young = vs.parameter(require="positive", about="Young's modulus")
    poisson_ratio = vs.parameter(0.3, about="Poisson's ratio")

    def weak_form(self, u, v, cell):
        young = cell.at(self.young)
        sigma = stress(u.grad, young, cell.at(self.poisson_ratio))
        return cell.integral(vs.inner(sigma, v.grad)) + cell.stabilization(
            u, v, young, recipe=self.stabilization
        )

    @classmethod
    def strong_form(cls, field, s):
        return -s.div(stress(s.grad(s["displacement"]), s["young"], s["poisson_ratio"]))
