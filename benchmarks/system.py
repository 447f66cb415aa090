"""Clocks, memory and fresh processes, alike on Linux, macOS and Windows."""

import multiprocessing
import sys
import time

import psutil

#: Windows counts processor time in ticks of 16 ms, so a short job would take none. There this is wall time.
processor_time = time.perf_counter if sys.platform == "win32" else time.process_time


def peak_resident_bytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def fresh_processes(*preloaded):
    """A context whose processes inherit nothing that this one has done, but may have those modules loaded."""
    if sys.platform == "win32":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    if preloaded:
        context.set_forkserver_preload(list(preloaded))
    return context
