import gc
import tracemalloc

import numpy as np
import pytest
from scipy import linalg

import meshgen
import vemsolve as vs
from vemsolve.drivers.stages import Stages
from vemsolve.problems import system
from vemsolve.problems.timeline import Rate
from vemsolve.solvers.linear import LinearSolver

MESH = meshgen.voronoi(12)
COLD = {"solution": [vs.Value("all", 0)]}


def hill(x, y):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def last(*arguments, **settings):
    *_, step = vs.march(*arguments, **settings)
    return step


@vs.declare("test-log-diffusion")
class LogDiffusion(vs.Problem):
    """Ions exp(w) that drift in their own potential, which has no mass."""

    FIELDS = {"w": vs.Unknown(), "potential": vs.Unknown()}

    def mass_form(self, u, v, cell):
        rest = cell.stabilization(u[0], v[0], cell.area, projector="l2")
        return cell.integral(np.exp(u[0].value) * v[0].value) + rest

    def weak_form(self, u, v, cell):
        (w, psi), (a, b), c = u, v, np.exp(u[0].value)
        drift = c * ((w.grad + psi.grad) @ a.grad) + psi.grad @ b.grad - c * b.value
        return cell.integral(drift) + cell.stabilization(w, a, c) + cell.stabilization(psi, b)


@vs.declare("test-runaway")
class Runaway(vs.Problem):
    FIELDS = {"u": vs.Unknown()}

    def mass_form(self, u, v, cell):
        return cell.mass(u, v)

    def weak_form(self, u, v, cell):
        return cell.integral(u.grad @ v.grad - u.value**2 * v.value) + cell.stabilization(u, v)


def test_a_tolerance_steers_the_error_whatever_the_units():
    def error(tolerance, size=1.0, offset=0.0, seconds=1.0):
        walls = {"solution": [vs.Value("all", offset)]}
        heat = vs.ConvectionDiffusion(diffusion=1 / seconds, boundary=walls)
        start = {"solution": lambda x, y: offset + size * hill(x, y)}
        step = last(heat, MESH, 4, end=0.2 * seconds, tolerance=tolerance, initial=start)
        assert step.t == 0.2 * seconds
        return (step["solution"](0.5, 0.5) - offset) / size - np.exp(-0.4 * np.pi**2)

    coarse = error(1e-3)
    assert abs(error(1e-6)) < abs(coarse) / 10 < 1e-4
    assert error(1e-3, size=1e-9, offset=1e-8, seconds=1e7) == pytest.approx(coarse, rel=0.01)


def test_huge_steps_reach_the_steady_solution_with_its_stabilisation():
    walls = {"solution": [vs.Value("left", 1), vs.Value("right", 0)]}
    problem = vs.ConvectionDiffusion(diffusion=1e-3, transport=(1, 0.2), boundary=walls)
    steady = problem.solve(MESH)["solution"].dofs
    assert last(problem, MESH, end=1e6, step=2e5)["solution"].dofs == pytest.approx(
        steady, abs=1e-9
    )
    start = {"solution": problem.solve(MESH)["solution"]}
    short = last(problem, MESH, end=0.1, step=1e-3, initial=start)
    assert short["solution"].dofs == pytest.approx(steady, abs=1e-9)


@pytest.mark.parametrize("step", [1e-1, 1e-7])
def test_supg_holds_a_travelling_ramp_exactly(step):
    ramp = vs.Exact(lambda x, y, t: (x - t) ** 2 + y)
    problem = vs.ConvectionDiffusion(
        diffusion=1e-8,
        transport=(1, 0),
        capacity=lambda x, y, t: 1 + t,
        source={"solution": lambda x, y, t: -2e-8 - 2 * t * (x - t)},
        boundary={"solution": [vs.Value("all", ramp.value)]},
        exact={"solution": ramp},
    )
    end = last(problem, MESH, end=2 * step, step=step)
    assert problem.at(end.t).errors(end.solution)["solution_l2"] < 1e-3 * step


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("viscosity", [1, 1e-4])
def test_no_mode_of_equal_order_flow_grows_however_short_the_step(order, viscosity):
    """Plain PSPG has a mode that grows like exp(3e5 t) here."""
    ends = {"velocity": [vs.Outflow(["left", "right"])]}
    problem = vs.NavierStokes(viscosity=viscosity, density=1, boundary=ends)
    stages = Stages(problem, meshgen.voronoi(14), order, 1)
    flow, jacobians = stages.system(0), []
    rest, free = np.zeros(flow.space.size), ~flow.constraints.fixed
    for weight in (1.0, 2.0):
        stages.timeline.rate = Rate(weight, ((-weight, rest),), flow.spaces)
        jacobians.append(flow.equations().jacobian(rest).toarray()[free][:, free])
    factors = linalg.eigvals(linalg.solve(jacobians[0], jacobians[1] - jacobians[0]))
    assert (1 - 1 / factors[abs(factors) > 1e-9]).real.max() < 0


def rate_of(step, field, weight=1.0):
    """The scheme's own derivative of the field's integral."""
    formula = step._rate.at(step.state)
    totals = [step._march.revived(step.t, state).integral(field) for _, state in formula]
    return weight * sum(w * total for (w, _), total in zip(formula, totals, strict=True))


@pytest.mark.parametrize("revolve", [False, True])
def test_fluxes_balance_the_source_and_the_storage_at_each_step(revolve):
    mesh = vs.axisymmetric(MESH) if revolve else MESH
    sides = [vs.Value("bottom", lambda x, y, t: t), vs.Robin("right", lambda x, y, t: 1 + t, 2)]
    problem = vs.ConvectionDiffusion(
        diffusion=0.1,
        transport=(0, 1),
        capacity=3,
        source={"solution": lambda x, y, t: np.cos(t)},
        boundary={"solution": sides},
    )
    for step in list(vs.march(problem, mesh, end=1, step=0.25))[1:]:
        made = np.cos(step.t) * (np.pi if revolve else 1)
        assert step.solution.flux("all") + rate_of(step, "solution", 3) == pytest.approx(made)


@pytest.mark.parametrize(
    "flow",
    [
        lambda **data: vs.NavierStokes(tolerance=1e-10, **data),
        lambda **data: vs.NavierStokes(tolerance=1e-10, space="divergence-free", **data),
        vs.Brinkman,
    ],
)
def test_forces_balance_the_push_and_the_inertia_at_each_step(flow):
    push = {"velocity": lambda x, y, t: (1 + t, 0)}
    problem = flow(viscosity=0.1, density=2, source=push, periodic=[("left", "right")])
    for step in list(vs.march(problem, meshgen.squares(3), end=0.4, step=0.2))[1:]:
        drag = step.solution.force(["top", "bottom"])[0]
        assert 0.1 < drag < 1
        assert drag + rate_of(step, "velocity", 2)[0] == pytest.approx(1 + step.t)


def test_what_enters_a_channel_leaves_it_from_the_first_step_on():
    ends = [vs.Value("left", lambda x, y, t: ((1 + t) * y * (1 - y), 0)), vs.Outflow("right")]
    problem = vs.NavierStokes(viscosity=0.01, density=1, boundary={"velocity": ends})
    for step in list(vs.march(problem, MESH, end=0.1, step=0.05))[1:]:
        assert step.solution.flux("right") == pytest.approx((1 + step.t) / 6)


def test_inertia_holds_a_fluid_without_walls():
    sides = [("left", "right"), ("bottom", "top")]
    problem = vs.Brinkman(source={"velocity": (3, 0)}, density=2, periodic=sides)
    step = last(problem, meshgen.squares(3), end=1, step=0.5)
    assert step["velocity"](0.3, 0.4) == pytest.approx([1.5, 0])


def test_a_nonlinear_mass_is_conserved_and_a_field_without_mass_starts_consistent():
    problem = LogDiffusion(boundary={"potential": [vs.Value("all", 0)]})
    steps = list(vs.march(problem, MESH, end=0.1, step=0.05, initial={"w": 1}))
    totals = [
        vs.integrate(lambda cell, w=step["w"]: np.exp(cell.known(w).value), step["w"].space).sum()
        for step in steps
    ]
    assert totals == pytest.approx([np.e] * 3, rel=1e-8)
    assert np.ptp(steps[-1]["w"].vertex_values) > 0.05
    assert steps[0]["potential"](0.5, 0.5) == pytest.approx(0.07367 * np.e, rel=0.01)


def test_chosen_steps_cross_a_jump_in_a_condition():
    def heated(delay):
        sides = {"solution": [vs.Value("left", lambda x, y, t: 1.0 * (t > delay))]}
        problem = vs.ConvectionDiffusion(diffusion=1, boundary=sides)
        return last(problem, MESH, 1, end=0.1 + max(delay, 0), tolerance=1e-3).solution

    late, early = heated(0.0237), heated(-1)
    assert late["solution"].dofs == pytest.approx(early["solution"].dofs, abs=2e-3)
    assert not late.warnings


def test_a_long_step_warns_but_a_sudden_start_does_not():
    def warnings(value, step):
        problem = vs.ConvectionDiffusion(
            diffusion=1, boundary={"solution": [vs.Value("all", value)]}
        )
        return last(problem, MESH, end=1, step=step).solution.warnings

    assert not warnings(1, 0.1)
    assert not warnings(lambda x, y, t: np.sin(20 * t), 0.01)
    [sentence] = warnings(lambda x, y, t: np.sin(20 * t), 0.1)
    assert "time step is too long" in sentence


def test_a_flow_without_density_says_that_it_forgets_its_start():
    step = last(vs.NavierStokes(), MESH, end=1, step=1, initial={"velocity": (1, 0)})
    assert "density of 0" in step.solution.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"tolerance": 1e-2}, {"step": 0.05}])
def test_a_blow_up_is_dated(settings):
    """1 / (1 − t) ends at t = 1. The date is as good as the tolerance, or to within a step."""
    with pytest.raises(vs.SolveError, match=r"collapsed .* may blow up") as caught:
        last(Runaway(), meshgen.squares(1), 1, end=2, initial={"u": 1}, **settings)
    date, [slack] = float(str(caught.value).split("at t = ")[1].split(",")[0]), settings.values()
    assert 1 - slack < date <= 1


def test_what_does_not_depend_on_t_is_made_once(monkeypatch):
    calls = []

    def counted(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(name) or original(*a, **k))

    counted(system, "assemble_jacobian")
    counted(LinearSolver, "_pivoted")
    problem = vs.ConvectionDiffusion(
        diffusion=1,
        source={"solution": lambda x, y: calls.append("source") or x},
        boundary={"solution": [vs.Value("all", lambda x, y, t: t)]},
    )
    steps = vs.march(problem, MESH, end=1, step=0.1)
    next(steps)
    assert {*calls} == {"assemble_jacobian", "_pivoted", "source"}
    calls.clear()
    assert len(list(steps)) == 10
    assert calls == []


def test_memory_does_not_grow_with_the_steps():
    heat = vs.ConvectionDiffusion(diffusion=lambda x, y, t: 1 + t, boundary=COLD)
    held = {}
    for step in vs.march(
        heat, meshgen.squares(20), end=0.01, step=5e-4, initial={"solution": hill}
    ):
        if step.number == 4:
            tracemalloc.start()
        if step.number in (8, 20):
            gc.collect()
            held[step.number] = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held[20] - held[8] < 4 * step.state.nbytes


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"end": 1}, "give a step"),
        ({"end": 1, "step": 1e-12}, "at most 1,000,000"),
        ({"end": np.inf, "step": 1}, "end must be a positive"),
        ({"end": 1, "step": 0}, "step must be a positive"),
        ({"end": 1, "tolerance": 1e-15}, "tolerance must lie"),
        ({"end": 1, "step": 1, "initial": {"heat": 1}}, "keys from: solution"),
        ({"end": 1, "step": 1, "initial": {"solution": (1, 2)}}, "initial solution must be"),
    ],
)
def test_faulty_settings_are_refused_at_once(settings, message):
    with pytest.raises(vs.InputError, match=message):
        vs.march(vs.ConvectionDiffusion(diffusion=1), MESH, **settings)


def test_faulty_problems_are_refused():
    fading = vs.ConvectionDiffusion(diffusion=lambda x, y, t: 0.6 - t, boundary=COLD)
    with pytest.raises(vs.InputError, match="depend on t"):
        fading.solve(MESH)
    with pytest.raises(vs.SolveError, match=r"after t = 0.5: diffusion must be .*\(at t = 0.6"):
        last(fading, MESH, end=1, step=0.25)
    with pytest.raises(vs.InputError, match="steady only"):
        vs.march(vs.BrinkmanControl(regularization=1, target=(0, 0)), MESH, end=1, step=1)
