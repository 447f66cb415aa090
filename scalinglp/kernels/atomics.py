"""The primitives of threads, as they are when the engine runs interpreted. atomics.pxd has their C.

Interpreted code runs on one thread, so nothing here has to be atomic. In C, each operation on a word is
sequentially consistent: a thread that reads a value also sees all that its writer wrote before.
"""

from __future__ import annotations

from typing import Any

from .native import Bool, Floats, Int, Longs

#: A function or an object, which C holds as a bare pointer.
Address = Any

# Only threads of a compiled engine use these.
new_semaphore: Any = None
free_semaphore: Any = None
sleep_on: Any = None
wake: Any = None
pause_briefly: Any = None
yield_core: Any = None


def atomic_load(words: Longs, k: Int) -> Int:
    return words[k]


def atomic_add(words: Longs, k: Int, change: Int) -> Int:
    """Returns the old value."""
    return atomic_exchange(words, k, words[k] + change)


def atomic_exchange(words: Longs, k: Int, value: Int) -> Int:
    """Returns the old value."""
    old = words[k]
    words[k] = value
    return old


def address(method: Any) -> Address:
    """Of a `cfunc` that is `nogil`, given as `Class.method`."""
    return method


def address_of_object(owner: Any) -> Address:
    return owner


def call_loop(loop: Address, owner: Address, first: Int, end: Int, results: Floats) -> None:
    loop(owner, first, end, results)


def call_task(task: Address, owner: Address, item: Int, thread: Int) -> None:
    task(owner, item, thread)


def address_space_is_limited() -> Bool:
    """Whether `ulimit -v` or `ulimit -d` is set. Only C asks the system."""
    return False
