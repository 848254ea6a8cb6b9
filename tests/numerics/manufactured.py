"""Problems with known solutions, derived by SymPy and so independently of the case layer."""

import numpy as np
import sympy as sp

import meshgen
import vemsolve as vs

x, y = sp.symbols("x y", real=True)

FAMILIES = {
    "squares": meshgen.squares,
    "distorted-squares": meshgen.distorted_squares,
    "triangles": meshgen.triangles,
    "hexagons": meshgen.hexagons,
    "nonconvex": meshgen.nonconvex,
    "composite": meshgen.composite,
    "voronoi": lambda size: meshgen.voronoi(size**2, "l-shape", seed=size),
}


def data(expression):
    if isinstance(expression, sp.MatrixBase):
        expression = list(expression) if expression.cols == 1 else expression.tolist()
    if isinstance(expression, list | tuple):
        return [data(entry) for entry in expression]
    expression = sp.sympify(expression)
    if expression.is_number:
        return float(expression)
    return sp.lambdify((x, y), expression, "numpy", cse=True)


def grad(u):
    return u.jacobian([x, y]) if isinstance(u, sp.MatrixBase) else sp.Matrix([u.diff(x), u.diff(y)])


def div(u):
    return u[0].diff(x) + u[1].diff(y) if u.cols == 1 else u[:, 0].diff(x) + u[:, 1].diff(y)


def curl(stream):
    return sp.Matrix([stream.diff(y), -stream.diff(x)])


def exact(u):
    return vs.Exact(data(u), data(grad(u)))


def polynomial(degree, seed=0):
    rng = np.random.default_rng(seed)
    powers = [(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)]
    return sum(int(rng.integers(1, 9)) * x**a * y**b for a, b in powers) / 8


def convection(u, diffusion=1, transport=(0, 0), reaction=0, boundary=(), **method):
    source = -div(diffusion * grad(u)) + sp.Matrix(transport).dot(grad(u)) + reaction * u
    return vs.ConvectionDiffusion(
        diffusion=data(diffusion),
        transport=data(transport),
        reaction=data(reaction),
        source={"solution": data(source)},
        boundary={"solution": [vs.Value("all", data(u)), *boundary]},
        exact={"solution": exact(u)},
        **method,
    )


def _flow(u, p, source, boundary=()):
    return {
        "source": {"velocity": data(source)},
        "boundary": {"velocity": [vs.Value("all", data(u)), *boundary]},
        "exact": {"velocity": exact(u), "pressure": vs.Exact(data(p))},
    }


def navier_stokes(u, p, viscosity=1, density=0, boundary=(), **method):
    source = -div(viscosity * grad(u)) + density * grad(u) * u + grad(p)
    given = _flow(u, p, source, boundary)
    return vs.NavierStokes(viscosity=data(viscosity), density=data(density), **given, **method)


def brinkman(u, p, resistance=0, viscosity=1, boundary=(), **method):
    given = _flow(u, p, -div(viscosity * grad(u)) + resistance * u + grad(p), boundary)
    return vs.Brinkman(
        viscosity=data(viscosity), inverse_permeability=data(resistance), **given, **method
    )


def electrokinetics(u, p, psi, density=0, field=(0, -1), **method):
    laplacian = div(grad(psi))
    source = -div(grad(u)) + density * grad(u) * u + grad(p) + laplacian * sp.Matrix(field)
    given = _flow(u, p, source)
    given["source"]["potential"] = data(-laplacian + u.dot(grad(psi)) + sp.sinh(psi))
    given["boundary"]["potential"] = [vs.Value("all", data(psi))]
    given["exact"]["potential"] = exact(psi)
    return vs.StokesPoissonBoltzmann(
        density=density, permittivity=1, alpha0=1, alpha1=1, electric_field=field, **given, **method
    )


def control(gamma=1.0, bound=0.015):
    """Example 5.1 of the Brinkman paper; z scales with γ, so the control stays the same."""
    state = curl(5 * x**2 * (1 - x) ** 2 * y**2 * (1 - y) ** 2)
    p = 10 * (2 * x - 1) * (2 * y - 1)
    z, phi = gamma * state / 2, -gamma * p / 2
    free, loads = data(-z / gamma), data(-div(grad(state)) + grad(p) + state)

    def u(a, b):
        return np.clip([part(a, b) for part in free], -bound, bound)

    return vs.BrinkmanControl(
        inverse_permeability=1,
        regularization=gamma,
        lower=-bound,
        upper=bound,
        target=data(state + div(grad(z)) + grad(phi) - z),
        source={"velocity": lambda a, b: np.array([part(a, b) for part in loads]) - u(a, b)},
        exact={
            "velocity": exact(state),
            "pressure": vs.Exact(data(p)),
            "adjoint_velocity": exact(z),
            "adjoint_pressure": vs.Exact(data(phi)),
            "control": vs.Exact(u),
        },
    )


def errors(problem, mesh, order):
    return problem.errors(problem.solve(mesh, order))


def rates(problem, meshes, order):
    """The rate of each error between two meshes."""
    coarse, fine = (errors(problem, mesh, order) for mesh in meshes)
    halvings = np.log(meshes[1].n_cells / meshes[0].n_cells) / 2
    return {name: np.log(coarse[name] / fine[name]) / halvings for name in coarse}
