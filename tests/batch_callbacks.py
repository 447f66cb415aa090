"""Functions that the tests of `solve_many` send to workers, which must be able to import them."""

from threadpoolctl import threadpool_info, threadpool_limits


def blas_threads():
    return max(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas")


def use_two_blas_threads():
    threadpool_limits(2, "blas")


def report_blas_threads(record):
    raise RuntimeError(f"{blas_threads()} BLAS threads")
