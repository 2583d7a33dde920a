import numpy as np
import pytest

from driftreg.estimators import VC, Switching


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Compile first, so that no test's output has the notice by the luck of its turn."""
    y, X = np.arange(20.0) % 7, np.ones(20)
    VC(y, X).fit()
    Switching(y, X, kind="mixture").fit()
