"""Functions that the tests of `solve_many` send to workers, which must be able to import them."""

import threading

from threadpoolctl import threadpool_info, threadpool_limits


def blas_threads():
    """None if threadpoolctl sees no BLAS, as with Apple's Accelerate."""
    counts = [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]
    return max(counts, default=None)


def use_two_blas_threads():
    """From a thread that ends, since threadpoolctl keeps others from changing a living thread's limit."""
    setter = threading.Thread(target=threadpool_limits, args=(2, "blas"))
    setter.start()
    setter.join()


def report_blas_threads(record):
    raise RuntimeError(f"{blas_threads()} BLAS threads")


class NeedsTwoArguments(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


def raise_what_does_not_unpickle(record):
    raise NeedsTwoArguments("lost", "cause")


_ENTERED = threading.Event(), threading.Event()
_FIRST_HAS_LEFT = threading.Event()


def first_of_two(record):
    _ENTERED[0].set()
    assert _ENTERED[1].wait(60)
    report_blas_threads(record)


def second_of_two(record):
    _ENTERED[1].set()
    assert _FIRST_HAS_LEFT.wait(60)
    report_blas_threads(record)


def wait_for_the_first():
    return _ENTERED[0].wait(60)


def release_the_second():
    _FIRST_HAS_LEFT.set()
