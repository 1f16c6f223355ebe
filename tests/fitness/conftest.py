import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(scope="module", autouse=True)
def one_blas_thread():
    """BLAS threads slow small products tenfold when other tests share the cores."""
    with threadpool_limits(1, "blas"):
        yield
