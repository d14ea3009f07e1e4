import numba
import numpy as np
import pytest

from rainqr.numerics.jit.lanes import WIDTH, load, store
from rainqr.numerics.jit.linear import factorise, solve
from rainqr.numerics.jit.maths import exp, log, sin_cos
from rainqr.numerics.jit.stack import matrix, vector


@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-14), (np.float32, 2e-6)])
def test_elementary_functions_match_numpy(dtype, error):
    @numba.njit
    def evaluate(x, exponentials, logarithms, sines, cosines):
        for row in range(len(x)):
            store(exponentials, row, exp(load(x, row)))
            store(logarithms, row, log(load(exponentials, row)))
            sine, cosine = sin_cos(load(x, row))
            store(sines, row, sine)
            store(cosines, row, cosine)

    x = np.random.default_rng(0).uniform(-30, 30, (2000, WIDTH)).astype(dtype)
    x[0, :4] = 0, -1e6, np.nan, 0.5
    exponentials, logarithms, sines, cosines = np.empty((4, *x.shape), dtype)
    evaluate(x, exponentials, logarithms, sines, cosines)

    x, least = x.astype(float), 1e-300 if dtype is np.float64 else 1e-26
    np.testing.assert_allclose(exponentials, np.exp(x), rtol=error, atol=least)
    np.testing.assert_allclose(logarithms, np.log(exponentials.astype(float)), rtol=error)
    turns = x - np.rint(x)
    np.testing.assert_allclose(sines, np.sin(2 * np.pi * turns), rtol=0, atol=error)
    np.testing.assert_allclose(cosines, np.cos(2 * np.pi * turns), rtol=0, atol=error)


def test_solver_matches_lapack_on_the_free_variables():
    @numba.njit(error_model="numpy")
    def run(systems, sides, masks):
        x = vector((0, 0, 0, 0))
        system, factor, free = matrix(x), matrix(x), vector(x)
        for i in range(4):
            x[i], free[i] = load(sides, i), load(masks, i)
            for j in range(4):
                system[i, j] = load(systems, 4 * i + j)
        factorise(system, free, factor)
        solve(factor, x)
        for i in range(4):
            store(sides, i, x[i])

    rng = np.random.default_rng(1)
    roots, sides = rng.normal(size=(WIDTH, 9, 4)), rng.normal(size=(WIDTH, 4))
    systems, free = roots.mT @ roots, rng.random((WIDTH, 4)) < 0.7
    solved = sides.T.copy()
    run(systems.reshape(WIDTH, 16).T.copy(), solved, free.T.astype(float, order="C"))

    for lane, keep in enumerate(free):
        expected = np.zeros(4)
        expected[keep] = np.linalg.solve(systems[lane][np.ix_(keep, keep)], sides[lane, keep])
        np.testing.assert_allclose(solved[:, lane], expected, rtol=1e-11)
