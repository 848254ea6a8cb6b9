import numpy as np
import pytest

import meshgen
import vemsolve as vs

HELD = {"boundary": {"solution": [vs.Value("all")]}}
CHARGED = {"permittivity": 1, "alpha0": 1, "alpha1": 1, "electric_field": (0, 1)}
INLET = {"velocity": [vs.Value("left", (1, 0))]}


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        (vs.ConvectionDiffusion, {"diffusion": 0, **HELD}, "diffusion must be finite and positive"),
        (
            vs.ConvectionDiffusion,
            {"diffusion": lambda x, y: x - 0.5, **HELD},
            "diffusion .* at x =",
        ),
        (
            vs.ConvectionDiffusion,
            {"diffusion": 1, "transport": 2, **HELD},
            "transport must be a vector",
        ),
        (vs.ConvectionDiffusion, {"diffusion": 1, "reaction": np.inf}, "reaction must be finite"),
        (
            vs.ConvectionDiffusion,
            {"diffusion": 1},
            "singular: .* no Dirichlet edge and no reaction",
        ),
        (
            vs.ConvectionDiffusion,
            {"diffusion": 1, "source": {"solution": lambda x, y: np.log(x - 0.5)}, **HELD},
            "the source of solution must be finite, but is nan",
        ),
        (
            vs.ConvectionDiffusion,
            {"diffusion": 1, "boundary": {"solution": [vs.Value("all", lambda x, y: 1 / x)]}},
            "the boundary value of solution must be finite",
        ),
        (vs.ConvectionDiffusion, {"diffusion": 1, "source": {"y": 1}}, "keys from: solution"),
        (
            vs.ConvectionDiffusion,
            {"diffusion": 1, "boundary": {"solution": [vs.Slip("all")]}},
            "not slip",
        ),
        (vs.NavierStokes, {"viscosity": -1}, "viscosity must be finite and positive"),
        (vs.NavierStokes, {"density": np.nan}, "density must be finite"),
        (vs.NavierStokes, {"boundary": INLET}, "net flux of 1 into a closed domain"),
        (vs.NavierStokes, {"boundary": {"velocity": [vs.Outflow("all")]}}, "singular"),
        (
            vs.NavierStokes,
            {"boundary": {"velocity": [vs.Outflow("all"), vs.Slip("top")]}},
            "singular",
        ),
        (vs.NavierStokes, {"boundary": {"velocity": [vs.Outflow("lft")]}}, "left"),
        (
            vs.NavierStokes,
            {"boundary": {"velocity": [vs.Slip(lambda x, y: x > 2)]}},
            "no boundary edge",
        ),
        (vs.StokesPoissonBoltzmann, CHARGED | {"permittivity": 0}, "permittivity"),
        (vs.StokesPoissonBoltzmann, CHARGED | {"alpha0": 0}, "singular"),
        (vs.Brinkman, {"boundary": INLET}, "net flux"),
        (vs.Brinkman, {"inverse_permeability": -1}, "positive semidefinite"),
        (vs.Brinkman, {"inverse_permeability": [[1, 2], [2, 1]]}, "positive semidefinite"),
        (vs.Brinkman, {"inverse_permeability": [[1, lambda x, y: x], [0, 1]]}, "symmetric"),
        (vs.BrinkmanControl, {"regularization": 0}, "regularization must be finite and positive"),
        (vs.BrinkmanControl, {"regularization": 1, "lower": (0, 2), "upper": 1}, "bounds cross"),
        (
            vs.BrinkmanControl,
            {"regularization": 1, "lower": lambda x, y: x, "upper": (2, 0.5)},
            "bounds cross",
        ),
    ],
)
def test_bad_data_are_named(problem, arguments, message):
    with pytest.raises(vs.InputError, match=message):
        problem(**arguments).solve(meshgen.squares(2), 2)


def test_a_second_unconstrained_piece_is_named():
    corners = np.array([[0, 0], [1, 0], [0, 1], [5, 5], [6, 5], [5, 6]], dtype=float)
    mesh = meshgen.Mesh.from_cells(corners, [[0, 1, 2], [3, 4, 5]])
    near = {"solution": [vs.Value(lambda x, y: x < 2)]}
    with pytest.raises(vs.InputError, match=r"singular: the piece of the mesh around \(5.33"):
        vs.ConvectionDiffusion(diffusion=1, boundary=near).solve(mesh, 1)
