"""Flexible GMRES. SciPy's is not flexible, and single-precision factors are not quite linear."""

from collections.abc import Callable

import numpy as np

from vemsolve.data import FloatArray

Map = Callable[[FloatArray], FloatArray]


def dot(first: FloatArray, second: FloatArray) -> float:
    """Not by BLAS, whose sum depends on its number of threads."""
    return float(np.einsum("i,i", first, second))


def norm(vector: FloatArray) -> float:
    return dot(vector, vector) ** 0.5


def first_step(operator: Map, precondition: Map, rhs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """One step of GMRES, which is all that good factors need: the solution and its residual."""
    solution = precondition(rhs)
    image = operator(solution)
    weight = np.divide(dot(image, rhs), dot(image, image))
    if abs(weight - 1) < 1e-6:
        return solution, rhs - image
    return weight * solution, rhs - weight * image


def gmres(operator: Map, precondition: Map, rhs: FloatArray, goal: float, steps: int) -> FloatArray:
    """The best solution within so many steps, or the first whose residual is at the goal.

    It gives up early once its pace shows that the goal is far out of reach.
    """
    size = norm(rhs)
    basis, directions = [rhs / size], []
    hessenberg = np.zeros((steps + 1, steps))
    weights = np.zeros(0)
    for step in range(steps):
        direction = precondition(basis[step])
        image = operator(direction)
        for row, vector in enumerate(basis):
            hessenberg[row, step] = dot(vector, image)
            image -= hessenberg[row, step] * vector
        length = hessenberg[step + 1, step] = norm(image)
        if not np.isfinite(length):
            break
        directions.append(direction)
        system, target = hessenberg[: step + 2, : step + 1], size * np.eye(step + 2)[0]
        weights = np.linalg.lstsq(system, target)[0]
        residual = np.linalg.norm(system @ weights - target)
        hopeless = step >= 2 and (residual / size) ** (2 * steps / (step + 1)) > goal / size
        if residual <= goal or length == 0 or hopeless:
            break
        basis.append(np.divide(image, length, out=image))
    solution = np.zeros(len(rhs))
    for weight, direction in zip(weights, directions, strict=True):
        solution += np.multiply(direction, weight, out=direction)
    return solution
