import numpy as np
import pytest
from scipy.integrate import solve_ivp


@pytest.fixture(scope="session")
def simulate():
    """Weekly infections, as shares of the population, by an integrator that is not the library's."""

    def simulate(r0, infectious_days, s0, i0, weeks, doses=lambda t: 0.0):
        def slope(t, state):
            s, i = state[0], np.exp(state[1])
            new = r0 / infectious_days * s * i
            return [-new - doses(t), (r0 * s - 1) / infectious_days, new]

        days = 7.0 * np.arange(weeks + 1)
        path = solve_ivp(slope, (0, days[-1]), [s0, np.log(i0), 0], "DOP853", days, rtol=1e-11, atol=1e-14)
        return np.maximum(np.diff(path.y[2]), 0)

    return simulate
