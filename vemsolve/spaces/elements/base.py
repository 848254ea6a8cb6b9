"""What every element states, and the matrices that it gives on a batch of cells."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from vemsolve.data import FloatArray, IntArray, Shape
from vemsolve.errors import InputError
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import Sampler, outward, side_points
from vemsolve.spaces.numbering import Layout, side_selection
from vemsolve.spaces.polynomials import Basis
from vemsolve.spaces.quadrature import gauss
from vemsolve.spaces.sharing import spread

MAX_ORDER = 10

# The function itself, its derivative by the fraction of the edge, or its normal derivative.
Trace: TypeAlias = Literal["value", "along", "across"]
_MATRICES = ("l2", "elliptic", "gradient", "divergence", "hessian")


@dataclass(frozen=True, eq=False)
class Projectors:
    """An element on one batch: matrices from a cell's N unknowns to polynomial coefficients."""

    basis: Basis
    l2: FloatArray  # Π⁰_k: (cells, components, m, N)
    elliptic: FloatArray  # the projector in the element's energy: (cells, components, m, N)
    gradient: FloatArray  # Π⁰_{k−1}∇: (cells, components, 2, lower m, N)
    polynomial_dofs: FloatArray  # D, the unknowns of each polynomial: (cells, N, components, m)
    # Where the element knows them better than `gradient` does:
    divergence: FloatArray | None = None  # (cells, m, N)
    hessian: FloatArray | None = None  # (cells, components, 2, 2, m of degree k − 2, N)
    lengths: FloatArray | None = None  # (cells, N), to give derivatives the unit of values
    # The space sets these, from `Layout.of_cells`.
    dofs: IntArray = field(default_factory=lambda: np.zeros(0, dtype=int))
    signs: FloatArray | None = None

    def take(self, rows: IntArray) -> "Projectors":
        arrays = {entry.name: getattr(self, entry.name) for entry in fields(self)[1:]}
        taken = {name: array[rows] for name, array in arrays.items() if array is not None}
        return Projectors(self.basis.take(rows), **taken)

    def shared(self, cells: int) -> "Projectors":
        """One cell's matrices, not yet numbered, for so many of its translates."""
        basis = Basis(*(spread(array, cells) for array in vars(self.basis).values()))
        arrays = {name: getattr(self, name) for name in (*_MATRICES, "polynomial_dofs", "lengths")}
        return Projectors(
            basis, **{k: spread(a, cells) for k, a in arrays.items() if a is not None}
        )

    def numbered(self, dofs: IntArray, signs: FloatArray | None) -> "Projectors":
        """The same matrices for the mesh's unknowns, which the cells see with these signs."""
        if signs is None:
            return replace(self, dofs=dofs)
        signed = {
            name: matrix * np.expand_dims(signs, tuple(range(1, matrix.ndim - 1)))
            for name in _MATRICES
            if (matrix := getattr(self, name)) is not None
        }
        signed["polynomial_dofs"] = self.polynomial_dofs * signs[:, :, None, None]
        return replace(self, dofs=dofs, signs=signs, **signed)

    def remainder(self, projector: FloatArray) -> FloatArray:
        """I − D Π: the unknowns of what the projector leaves out."""
        cells, components, size, count = projector.shape
        dofs = self.polynomial_dofs[..., :size].reshape(cells, count, components * size)
        remainder = dofs @ -projector.reshape(cells, components * size, count)
        remainder.reshape(cells, -1)[:, :: count + 1] += 1
        return remainder


@dataclass(frozen=True, eq=False)
class Held:
    """What an essential condition does to one set of unknowns along each edge."""

    slots: IntArray  # the fixed unknowns, by their place in `Layout.along_edges`
    values: FloatArray  # (edges, slots)
    # If the vertices have a gradient: the places of its two entries at each end (ends, 2), and
    # the given derivative along the edge there (edges, ends).
    gradients: IntArray | None = None
    slopes: FloatArray | None = None


@dataclass(frozen=True)
class Element(ABC):
    """A family of local spaces, at one order.

    A method that gets a batch sees each side run counter-clockwise; one that gets `vectors`
    (2, edges) sees each edge run along its vector. `Layout` reconciles the two.
    """

    order: int

    kind: ClassVar[str]
    vector_kind: ClassVar[str | None] = None  # of two copies, if they make a vector space
    shape: ClassVar[Shape] = ()
    least_order: ClassVar[int] = 1
    continuous: ClassVar[bool] = False  # then the trace is the function itself
    revolves: ClassVar[bool] = True  # serves about an axis
    keeps_fluxes: ClassVar[bool] = False  # given values must bring each edge its exact flux
    reconstructs: ClassVar[bool] = False  # div v has degree k − 1, as `reconstruct` needs

    def __post_init__(self) -> None:
        order, least = self.order, self.least_order
        if not isinstance(order, int | np.integer) or not least <= order <= MAX_ORDER:
            raise InputError(
                f"order must be a whole number from {least} to {MAX_ORDER}, not {order!r}"
            )

    @property
    @abstractmethod
    def layout(self) -> Layout:
        """The unknowns on vertices, edges and cells."""

    @abstractmethod
    def projectors(self, batch: Batch) -> Projectors:
        """The matrices of each cell."""

    def trace(self, vectors: FloatArray, fractions: FloatArray, what: Trace) -> FloatArray:
        """From one set's unknowns along an edge to what they tell of the function there:
        (edges or 1, components of the set, fractions, unknowns)."""
        if what == "across":
            raise InputError("only a C¹ function has a normal derivative of its own: use u.grad")
        raise InputError(f"a {self.kind} function has no single trace on an edge")

    def hold_value(self, vectors: FloatArray, sample: Sampler) -> Held:
        """How one set takes a given value."""
        raise InputError(f"a {self.kind} space takes no boundary conditions")

    def hold_slope(self, vectors: FloatArray, sample: Sampler, slope: Sampler) -> Held:
        """How it takes a given value together with the derivative to the right of the edge."""
        raise InputError(f"Clamped needs a C¹ space, not a {self.kind} one")

    def interpolate_inside(
        self,
        batch: Batch,
        projectors: Projectors,
        moments: FloatArray,
        sample: Callable[[FloatArray], FloatArray],
    ) -> FloatArray:
        """A function's local unknowns (cells, N), of which `hold_value` then replaces some.

        `moments` (cells, components, m) is its L² projection, and `sample` takes points
        (2, cells, q) about the centroids.
        """
        return np.einsum("cnim,cim->cn", projectors.polynomial_dofs, moments)

    def lower_elliptic(self, batch: Batch, projectors: Projectors) -> FloatArray:
        """Π^∇_{k−1}"""
        raise InputError(f"a {self.kind} space has no projector 'elliptic-lower'")

    def side_traces(
        self,
        batch: Batch,
        fractions: FloatArray,
        what: Trace = "value",
        sides: IntArray | None = None,
        signs: FloatArray | None = None,
    ) -> FloatArray:
        """From a cell's unknowns to its trace on all its sides, or on the given one:
        (cells or 1, components, sides × fractions, N)."""
        cells, count = batch.corners.shape
        vectors = batch.sides if sides is None else batch.sides[:, np.arange(cells), sides, None]
        table = self.trace(vectors.reshape(2, -1), fractions, what)
        leading = vectors.shape[1:] if len(table) > 1 else (1, 1)
        selection = side_selection(self.layout, count)
        selection = selection[None] if sides is None else selection[sides, None]
        traces = table.reshape(*leading, 1, *table.shape[1:]) @ selection[:, :, :, None]
        rows, _, sets, components, _, size = traces.shape
        traces = traces.transpose(0, 2, 3, 1, 4, 5).reshape(rows, sets * components, -1, size)
        return traces if signs is None else traces * signs[:, None, None]


def rim_table(batch: Batch, basis: Basis, points: int) -> FloatArray:
    """The weights that give ∮ v q n / |K| for each basis function q, from the values of v at so
    many Gauss points of each side: (cells, 2, m, sides × points)."""
    fractions, weights = gauss(points)
    normals = (outward(batch)[..., None] * weights).reshape(2, len(batch.cells), 1, -1)
    return normals.transpose(1, 0, 2, 3) * basis.at(side_points(batch, fractions))[:, None]
