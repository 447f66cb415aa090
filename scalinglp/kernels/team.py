"""The threads of one solve. Other code reaches them through a `Team`: `divide` for a loop, `run` for tasks.

A job is cut into items by its size alone, and results are combined in the items' order. So an answer depends
neither on timing nor on the number of threads.

Items wait in queues. Each thread has its own, with the same part of every job, so that its data stay in its
core's cache. A thread whose queue is empty takes from the far end of the others'. The caller works too, so it
never waits for a worker that has not begun an item.
"""

from __future__ import annotations

import _thread
from typing import Any

import cython

from .atomics import (
    Address,
    address,
    address_of_object,
    address_space_is_limited,
    atomic_add,
    atomic_exchange,
    atomic_load,
    call_loop,
    call_task,
    free_semaphore,
    new_semaphore,
    pause_briefly,
    sleep_on,
    wake,
    yield_core,
)
from .buffers import Owner
from .native import INF, Bool, Floats, Int, Longs, now, tail

#: The number of the thread that runs the solve.
CALLER = 0
#: How many results each part of a loop may leave. They fill a cache line.
RESULTS_PER_PART = 8
# A part of a loop has at least this many entries, which take a few microseconds.
_LEAST_PART = 6000
_MOST_PARTS = 128
# Parts begin at multiples of this, so that two of them seldom write to one cache line.
_ALIGNMENT = 8

# Words that different threads write are this far apart, so that they share no cache line.
_WORDS_APART = 16
# The words of `_shared`.
_POSTED_JOBS = 0
_FINISHED_ITEMS = _WORDS_APART
_INVITED_THREADS = 2 * _WORDS_APART
_RUNNING_WORKERS = 3 * _WORDS_APART
_COMMON_QUEUE = 4 * _WORDS_APART
_OWN_QUEUES = 5 * _WORDS_APART
# A queue is one word: this times the number of its items, plus the first of them.
_QUEUED = 2**30

# Times are in seconds. A thread that waits spins for this long, and then offers its core to others.
_SPIN_TIME = 5e-5
_PAUSES_PER_READING = 4
# A worker sleeps once it has had no job for this long.
_IDLE_TIME = 1e-3
# A longer wait than this is a stall: most likely a worker has lost its core in the middle of an item.
_STALL_TIME = 1e-3
# The stalls are reviewed after this much time in jobs.
_REVIEW_TIME = 0.02
# If they took more than this share of it, half of the threads rest. Each rest is twice the last.
_MOST_STALLED_SHARE = 0.3
_SHORTEST_REST = 0.05
_LONGEST_REST = 2.0
# How long `dismiss` gives the workers to end.
_LEAVING_TIME = 2e-3


@cython.cclass
class Team(Owner):
    """The caller and up to `size` - 1 workers. They start at the first job that has several items.

    A team of more than one must be dismissed, as `with` does. Only the caller may give it jobs.
    """

    size: Int
    #: The time spent in jobs of several items, whether or not workers took any.
    divided_seconds: float
    _shared: Longs
    _queues: Int
    _started: Int
    _is_asleep: Longs
    _semaphores: Longs
    # The job.
    _task: Address
    _task_owner: Address
    # The loop, if the job is one.
    _loop: Address
    _loop_owner: Address
    _first: Int
    _end: Int
    _parts: Int
    _results: Floats
    # How well the workers have kept up.
    _job_time: float
    _stalled_time: float
    _rest: float
    _rest_end: float

    def __init__(self, size: Int = 1) -> None:
        self.size = max(1, size) if cython.compiled else 1
        self.divided_seconds = 0.0
        self._shared = self.longs(_OWN_QUEUES + self.size * _WORDS_APART)
        self._queues = self.size
        self._shared[_INVITED_THREADS] = self.size
        self._is_asleep = self.longs(self.size)
        self._semaphores = self.longs(self.size)
        self._results = self.floats(_MOST_PARTS * RESULTS_PER_PART)
        self._started = 1
        self._parts = 0
        self._job_time = 0.0
        self._stalled_time = 0.0
        self._rest = _SHORTEST_REST
        self._rest_end = 0.0

    def __dealloc__(self) -> None:
        for thread in range(1, self._started):
            free_semaphore(self._semaphores[thread])

    def __enter__(self) -> Team:
        return self

    def __exit__(self, *_: object) -> None:
        self.dismiss()

    def dismiss(self) -> None:
        """End the workers. The caller then does any later job alone."""
        self.size = 1
        if self._started == 1:
            return
        atomic_exchange(self._shared, _INVITED_THREADS, 0)
        with cython.nogil:
            self._wake(self._started)
            deadline = now() + _LEAVING_TIME
            while atomic_load(self._shared, _RUNNING_WORKERS) and now() < deadline:
                yield_core()

    @cython.cfunc
    @cython.nogil
    def divide(self, owner: Any, loop: Address, first: Int, end: Int) -> None:
        """Cut the range into parts, and for each call `loop(owner, first, end, results)`.

        The loop is given as `address(Class.method)`. It may leave up to RESULTS_PER_PART numbers in
        `results`, for `sum_of`, `max_of` and `min_of` to combine. It must not use the team.
        """
        self.divide_costly(owner, loop, first, end, 1.0)

    @cython.cfunc
    @cython.nogil
    def divide_costly(self, owner: Any, loop: Address, first: Int, end: Int, cost: float) -> None:
        """The same, where each index takes `cost` times as long as an entry of a vector operation."""
        parts = min((end - first) * cost / _LEAST_PART, 1.0 * (end - first) / _ALIGNMENT, _MOST_PARTS)
        if parts < 2:
            self._parts = 1
            call_loop(loop, address_of_object(owner), first, end, self._results)
            return
        self._loop = loop
        self._loop_owner = address_of_object(owner)
        self._first = first
        self._end = end
        self._parts = 2 * cython.cast(Int, parts / 2)  # an odd one would leave one of two cores idle
        self.run_independent(self, address(Team._run_part), self._parts)

    @cython.cfunc
    @cython.nogil
    def sum_of(self, result: Int) -> float:
        """Of `results[result]`, over the parts of the last loop."""
        combined = 0.0
        for part in range(self._parts):
            combined += self._results[part * RESULTS_PER_PART + result]
        return combined

    @cython.cfunc
    @cython.nogil
    def max_of(self, result: Int) -> float:
        combined: float = -INF
        for part in range(self._parts):
            combined = max(combined, self._results[part * RESULTS_PER_PART + result])
        return combined

    @cython.cfunc
    @cython.nogil
    def min_of(self, result: Int) -> float:
        combined: float = INF
        for part in range(self._parts):
            combined = min(combined, self._results[part * RESULTS_PER_PART + result])
        return combined

    @cython.cfunc
    @cython.nogil
    def at_max_of(self, key: Int, result: Int) -> float:
        """`results[result]` of the first part whose `results[key]` is the greatest."""
        best = 0
        for part in range(1, self._parts):
            if self._results[part * RESULTS_PER_PART + key] > self._results[best * RESULTS_PER_PART + key]:
                best = part
        return self._results[best * RESULTS_PER_PART + result]

    @cython.cfunc
    @cython.nogil
    def run_independent(self, owner: Any, task: Address, items: Int) -> None:
        """Call `task(owner, item, thread)` for each of some independent items. `thread` is below `size`."""
        self.run(owner, task, items, items)

    @cython.cfunc
    @cython.nogil
    def run_in_order(self, owner: Any, task: Address, items: Int) -> None:
        """The same, but items are begun in order, so that one may `wait_for` what an earlier one does."""
        self.run(owner, task, 0, items)

    @cython.cfunc
    @cython.nogil
    def run(self, owner: Any, task: Address, independent: Int, items: Int) -> None:
        """One job, whose first items are independent, and whose others are then begun in order."""
        if items <= 1:
            if items:
                call_task(task, address_of_object(owner), 0, CALLER)
            return
        began = now()
        threads: Int = self._muster(items) if self.size > 1 else 1
        if threads == 1:
            for item in range(items):
                call_task(task, address_of_object(owner), item, CALLER)
            self.divided_seconds += now() - began
            return

        self._task = task
        self._task_owner = address_of_object(owner)
        atomic_exchange(self._shared, _FINISHED_ITEMS, 0)
        for thread in range(threads):
            first = independent * thread // threads
            self._fill_queue(
                _OWN_QUEUES + thread * _WORDS_APART, first, independent * (thread + 1) // threads
            )
        self._fill_queue(_COMMON_QUEUE, independent, items)
        atomic_add(self._shared, _POSTED_JOBS, 1)
        self._wake(threads)
        self._take_items(CALLER)
        self.wait_for(self._shared, _FINISHED_ITEMS, items, CALLER)
        seconds = now() - began
        self.divided_seconds += seconds
        self._job_time += seconds
        if self._job_time > _REVIEW_TIME:
            self._review()

    @cython.cfunc
    @cython.nogil
    def wait_for(self, counters: Longs, k: Int, count: Int, thread: Int) -> None:
        """Return once other items have raised counters[k] to `count`, by an atomic operation."""
        if atomic_load(counters, k) >= count:
            return
        began = now()
        while atomic_load(counters, k) < count:
            _idle(now() - began)
        waited = now() - began
        if thread == CALLER and waited > _STALL_TIME:
            self._stalled_time += waited

    @cython.cfunc
    @cython.nogil
    def _run_part(self, part: Int, thread: Int) -> None:
        results = tail(self._results, part * RESULTS_PER_PART)
        call_loop(self._loop, self._loop_owner, self._part_start(part), self._part_start(part + 1), results)

    @cython.cfunc
    @cython.nogil
    def _part_start(self, part: Int) -> Int:
        if part == self._parts:
            return self._end
        offset = (self._end - self._first) * part // self._parts
        return self._first + offset - offset % _ALIGNMENT

    @cython.cfunc
    @cython.nogil
    def _fill_queue(self, queue: Int, first: Int, end: Int) -> None:
        if first < end:
            atomic_exchange(self._shared, queue, (end - first) * _QUEUED + first)

    @cython.cfunc
    @cython.nogil
    def _take_items(self, thread: Int) -> None:
        done = self._empty_queue(_OWN_QUEUES + thread * _WORDS_APART, True, thread)
        for step in range(1, self._queues):
            done += self._empty_queue(
                _OWN_QUEUES + (thread + step) % self._queues * _WORDS_APART, False, thread
            )
        done += self._empty_queue(_COMMON_QUEUE, True, thread)
        if done:
            atomic_add(self._shared, _FINISHED_ITEMS, done)

    @cython.cfunc
    @cython.nogil
    def _empty_queue(self, queue: Int, from_front: Bool, thread: Int) -> Int:
        """Returns how many items this thread did.

        The job is read only once an item is claimed, since until then it may end and another begin.
        """
        done = 0
        while atomic_load(self._shared, queue) >= _QUEUED:
            # One item fewer and, if it is taken from the front, the next one first.
            word = atomic_add(self._shared, queue, from_front - _QUEUED)
            if word >= _QUEUED:
                first = word % _QUEUED
                last = first + word // _QUEUED - 1
                call_task(self._task, self._task_owner, first if from_front else last, thread)
                done += 1
        return done

    @cython.cfunc
    @cython.nogil
    def _muster(self, items: Int) -> Int:
        """How many threads to use for a job. Any that are missing are started."""
        invited = atomic_load(self._shared, _INVITED_THREADS)
        if invited < self.size and now() > self._rest_end:
            invited = self.size
            atomic_exchange(self._shared, _INVITED_THREADS, invited)
        if self._started < min(invited, items):
            self._start_workers(min(invited, items))
        return min(invited, items, self._started)

    @cython.cfunc
    @cython.nogil
    def _start_workers(self, threads: Int) -> None:
        with cython.gil:
            try:
                while self._started < threads:
                    self._semaphores[self._started] = new_semaphore()
                    self._started += 1
                    # `threading` would wait for the thread, and for ever if it dies for want of memory.
                    _thread.start_new_thread(self._serve, (self._started - 1,))
                    atomic_add(self._shared, _RUNNING_WORKERS, 1)
            except (MemoryError, RuntimeError):  # the system allows no more
                self.size = self._started

    @cython.cfunc
    @cython.nogil
    def _wake(self, threads: Int) -> None:
        for thread in range(1, threads):
            if atomic_load(self._is_asleep, thread) and atomic_exchange(self._is_asleep, thread, 0):
                wake(self._semaphores[thread])

    @cython.cfunc
    @cython.nogil
    def _review(self) -> None:
        """Where cores are busy, fewer threads are faster."""
        if self._stalled_time > _MOST_STALLED_SHARE * self._job_time:
            atomic_exchange(
                self._shared, _INVITED_THREADS, max(1, atomic_load(self._shared, _INVITED_THREADS) // 2)
            )
            self._rest_end = now() + self._rest
            self._rest = min(2 * self._rest, _LONGEST_REST)
        else:
            self._rest = max(self._rest / 2, _SHORTEST_REST)
        self._job_time = 0.0
        self._stalled_time = 0.0

    def _serve(self, thread: Int) -> None:
        """A worker's life. It holds a reference to the team, which therefore outlives it."""
        with cython.nogil:
            idle_since = now()
            seen_jobs: Int = 0
            while atomic_load(self._shared, _INVITED_THREADS):
                if self._has_work(thread, seen_jobs):
                    seen_jobs = atomic_load(self._shared, _POSTED_JOBS)
                    self._take_items(thread)
                    idle_since = now()
                elif now() - idle_since < _IDLE_TIME:
                    _idle(now() - idle_since)
                else:
                    self._sleep(thread, seen_jobs)
                    idle_since = now()
        atomic_add(self._shared, _RUNNING_WORKERS, -1)

    @cython.cfunc
    @cython.nogil
    def _has_work(self, thread: Int, seen_jobs: Int) -> Bool:
        is_invited = thread < atomic_load(self._shared, _INVITED_THREADS)
        return is_invited and atomic_load(self._shared, _POSTED_JOBS) > seen_jobs

    @cython.cfunc
    @cython.nogil
    def _sleep(self, thread: Int, seen_jobs: Int) -> None:
        atomic_exchange(self._is_asleep, thread, 1)
        is_needed = self._has_work(thread, seen_jobs) or not atomic_load(self._shared, _INVITED_THREADS)
        # Whoever clears the flag decides. If that was the caller, its wake-up call has to be taken.
        if not (is_needed and atomic_exchange(self._is_asleep, thread, 0)):
            sleep_on(self._semaphores[thread])


def has_limited_address_space() -> bool:
    return address_space_is_limited()


@cython.cfunc
@cython.nogil
def _idle(waited: float) -> None:
    if waited > _SPIN_TIME:
        yield_core()
    for _ in range(_PAUSES_PER_READING):
        pause_briefly()
