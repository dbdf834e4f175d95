"""Solvers for the linear and polynomial fixed-point equations of recursive grammars."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import SuperLU

Term = tuple[int, float, Sequence[int]]
"""A term of a polynomial system: its equation's index, its coefficient, and its unknowns."""

_DENSE = 600  # Up to this many unknowns, a dense solve takes less time than importing SciPy.
_ROUNDING = 1e-12
_NEWTON_ITERATIONS = 200
_GMRES_CYCLES, _GMRES_RESTART = 6, 60


class _Matrix(NamedTuple):
    """A sparse, nonnegative square matrix. Entries with the same row and column are added."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def series(entries: Sequence[tuple[int, int, float]], constant: Sequence[float]) -> list[float]:
    """The sum b + Mb + MMb + ..., given M as (row, column, value); infinite if it diverges."""
    matrix = _Matrix(*map(np.array, zip(*entries, strict=True)))
    total = _series(matrix, np.array(constant, float))
    return [math.inf] * len(constant) if total is None else np.maximum(total, 0).tolist()


def star(matrix: np.ndarray) -> np.ndarray | None:
    """The closure I + M + MM + ... of a dense, nonnegative matrix; None if it diverges.

    The recursion on blocks subtracts only for 1 / (1 - x) on the diagonal, so zeros stay exact and
    tiny entries keep their precision.

    >>> star(np.array([[0.5, 0.25], [0, 0]])).tolist()
    [[2.0, 0.5], [0.0, 1.0]]
    """
    if not matrix.any():
        return np.eye(len(matrix))
    if len(matrix) == 1:
        return 1 / (1 - matrix) if matrix.item() < 1 - 1e-14 else None
    half = len(matrix) // 2
    if (second := star(matrix[half:, half:])) is None:
        return None
    there, back = matrix[:half, half:] @ second, matrix[half:, :half]
    if (first := star(matrix[:half, :half] + there @ back)) is None:
        return None
    left = np.concatenate([first, second @ back @ first])
    right = left @ there
    right[half:] += second
    return np.concatenate([left, right], axis=1)


def _series(matrix: _Matrix | np.ndarray, constant: np.ndarray) -> np.ndarray | None:
    """The sum b + Mb + MMb + ... for the matrix M and the constant b; None if it diverges."""
    if isinstance(matrix, np.ndarray):
        return None if (total := star(matrix)) is None else total @ constant
    if not (np.isfinite(constant).all() and np.isfinite(matrix.values).all()):
        return None
    size = len(constant)
    # The series converges if and only if (I - M) x = 1 has a positive solution.
    sides = np.column_stack([constant, np.ones(size)])
    try:
        if size <= _DENSE:
            dense = np.zeros((size, size))
            np.add.at(dense, (matrix.rows, matrix.columns), matrix.values)
            solution = np.linalg.solve(np.eye(size) - dense, sides)
        else:
            solution = _solve_sparse(matrix, sides)
    except (np.linalg.LinAlgError, RuntimeError):
        return None
    return solution[:, 0] if 0 < solution[:, -1].min() < 1e13 else None


def _solve_sparse(matrix: _Matrix, sides: np.ndarray) -> np.ndarray:
    """Solve (I - M) x = b for each column b of `sides`.

    In a well-connected grammar, LU factorization fills the matrix in, while GMRES needs few
    iterations. For long chains the reverse holds, so LU is the fallback if GMRES does not converge.
    """
    from scipy.sparse import csc_array, eye_array
    from scipy.sparse.linalg import gmres, splu

    size = len(sides)
    sparse = csc_array((matrix.values, (matrix.rows, matrix.columns)), (size, size))
    system, solution = eye_array(size, format="csc") - sparse, np.zeros_like(sides)
    for _ in range(_GMRES_CYCLES):
        residual = sides - system @ solution
        unsolved = abs(residual) > 1e-14 * (abs(sides) + abs(solution) + sparse @ abs(solution))
        if not unsolved.any():
            return solution
        for at in np.flatnonzero(unsolved.any(axis=0)):
            rest = residual[:, at]
            solution[:, at] += gmres(system, rest, rtol=1e-8, restart=_GMRES_RESTART, maxiter=1)[0]
    return splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(sides)


def series_factors(matrix: "csc_array") -> "SuperLU | None":
    """The triangular factors of I - M, for a sparse, nonnegative M; None if that is singular.

    Without pivoting the factors keep their signs, so solving subtracts nothing, and zeros stay.
    """
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    system = eye_array(matrix.shape[0], format="csc") - matrix
    try:
        return splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None


class System(Protocol):
    """Equations x = f(x) with nonnegative coefficients. `values` is f, `jacobian` its Jacobian."""

    def values(self, point: np.ndarray) -> np.ndarray: ...

    def jacobian(self, point: np.ndarray) -> _Matrix | np.ndarray: ...


class _Polynomials:
    """A `System` with the terms of each degree in one array."""

    def __init__(self, size: int, terms: Sequence[Term]) -> None:
        self.size = size
        by_degree = defaultdict(list)
        for term in terms:
            by_degree[len(term[2])].append(term)
        self.groups = [
            (np.array(rows), np.array(weights), np.array(unknowns, int))
            for rows, weights, unknowns in (zip(*same, strict=True) for same in by_degree.values())
        ]

    def values(self, point: np.ndarray) -> np.ndarray:
        total = np.zeros(self.size)
        for rows, weights, unknowns in self.groups:
            total += np.bincount(rows, weights * point[unknowns].prod(axis=1), self.size)
        return total

    def jacobian(self, point: np.ndarray) -> _Matrix:
        parts = []
        for rows, weights, unknowns in self.groups:
            if degree := unknowns.shape[1]:
                factors = point[unknowns]
                others = np.ones_like(factors)
                others[:, 1:] *= factors[:, :-1].cumprod(axis=1)
                others[:, :-1] *= factors[:, :0:-1].cumprod(axis=1)[:, ::-1]
                jacobian = weights[:, None] * others
                parts.append((rows.repeat(degree), unknowns.ravel(), jacobian.ravel()))
        return _Matrix(*map(np.concatenate, zip(*parts, strict=True)))


def least_fixed_point(size: int, terms: Sequence[Term], is_whole: bool = False) -> list[float]:
    """The least x >= 0 with x = f(x), by Newton's method (Etessami and Yannakakis, 2009).

    The system must be strongly connected. `is_whole` says that no probability has been left out of
    it, so coefficients that sum to 1 within rounding are taken to do so exactly.

    >>> least_fixed_point(1, [(0, 0.5, [0, 0]), (0, 0.5, [])])
    [1.0]
    """
    system = _Polynomials(size, terms)
    with np.errstate(all="ignore"):
        if _is_one(system, is_whole):
            return [1.0] * size
        return newton(system, np.zeros(size)).tolist()


def _is_one(system: _Polynomials, is_whole: bool) -> bool:
    """Whether the least solution is 1 for every unknown.

    That holds if 1 is a fixed point and the Jacobian there has a spectral radius of at most 1.
    At a radius of exactly 1, Newton's method would get only half of the digits right.
    """
    ones = np.ones(system.size)
    if not np.abs(system.values(ones) - 1).max() <= _ROUNDING:
        return False
    # If the constant terms are tiny, 1 may look like a fixed point only because of rounding.
    if not is_whole and system.values(0 * ones).max() < 1e-9:
        return False
    rows, columns, values = system.jacobian(ones)
    return _series(_Matrix(rows, columns, values * (1 - 10 * _ROUNDING)), ones) is not None


def newton(system: System, point: np.ndarray) -> np.ndarray:
    """The least fixed point, by Newton's method from a point below it; infinite if none exists."""
    for _ in range(_NEWTON_ITERATIONS):
        values = system.values(point)
        gap = values - point
        if (np.abs(gap) <= 1e-15 * point).all():
            return values
        update = _series(system.jacobian(point), gap)
        if update is None:
            break
        point = np.maximum(point + update, values)
        if (np.abs(update) <= 1e-14 * point).all():
            return point
    return point if (gap <= 1e-9 * point).all() else np.full(len(point), math.inf)
