"""The default memory limit under control groups, on made-up copies of /proc and /sys/fs/cgroup."""

import math
import subprocess
import sys

import psutil
import pytest

from scalinglp.linalg import cgroups, memory

NO_LIMIT_IN_VERSION_1 = 9223372036854771712


def version_2(limit, usage, cache=0):
    stat = f"anon 1\nactive_file {cache // 2}\ninactive_file {cache // 2}\nshmem 7\n"
    return {"memory.max": limit, "memory.current": usage, "memory.stat": stat}


def version_1(limit, usage, cache=0):
    stat = f"inactive_file 1\ntotal_active_file 0\ntotal_inactive_file {cache}\n"
    return {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": usage, "memory.stat": stat}


V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"
SYSTEMS = {
    "other processes use most of it": ("0::/", "/", V2, {"": version_2(1000, 900)}, 100),
    "cached files can be dropped": ("0::/", "/", V2, {"": version_2(1000, 900, cache=600)}, 700),
    "a batch job's limit is above its task": (
        "0::/job/task",
        "/",
        V2,
        {"": {}, "job": version_2(500, 300), "job/task": version_2("max", 10), "other": version_2(1, 0)},
        200,
    ),
    "the kernel's caches can be dropped too": (
        "0::/",
        "/",
        V2,
        {"": version_2(1000, 900) | {"memory.stat": "slab_reclaimable 500\nslab_unreclaimable 50"}},
        600,
    ),
    "throttled below the limit": ("0::/", "/", V2, {"": version_2(1000, 100) | {"memory.high": 400}}, 300),
    "only throttled": ("0::/", "/", V2, {"": version_2("max", 100) | {"memory.high": 400}}, 300),
    "never throttled": ("0::/", "/", V2, {"": version_2(1000, 100) | {"memory.high": "max"}}, 900),
    "no limit": ("0::/user", "/", V2, {"user": version_2("max", 10)}, math.inf),
    "version 1, mounted at its own group": (
        "5:cpu:/elsewhere\n4:memory:/docker/abc\n0::/",
        "/docker/abc",
        V1,
        {"": version_1(1000, 700, cache=100)},
        400,
    ),
    "version 1, nested": (
        "4:memory:/a/b",
        "/",
        V1,
        {"": version_1(NO_LIMIT_IN_VERSION_1, 5000), "a": version_1(900, 100), "a/b": version_1(300, 50)},
        250,
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_headroom(tmp_path, system):
    membership, root, kind, groups, expected = SYSTEMS[system]
    mount = tmp_path / "mount"
    (tmp_path / "cgroup").write_text(membership + "\n", encoding="utf-8")
    (tmp_path / "mountinfo").write_text(
        f"20 1 8:1 / / rw - ext4 /dev/sda rw\n30 20 0:26 {root} {mount} rw shared:4 - {kind}\n",
        encoding="utf-8",
    )
    for group, files in groups.items():
        (mount / group).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (mount / group / name).write_text(f"{content}".strip() + "\n", encoding="utf-8")
    assert cgroups.headroom(tmp_path) == expected


def test_a_system_without_control_groups_sets_no_limit(tmp_path):
    assert cgroups.headroom(tmp_path) == math.inf


@pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
def test_the_default_limit_is_the_headroom(monkeypatch):
    monkeypatch.setattr(cgroups, "headroom", lambda: 1e8)
    assert memory.fits(9e7, None)
    with pytest.raises(MemoryError, match="needs about 200.0 MB, but this process has 100.0 MB"):
        memory.require_memory(2e8, None, "a factor")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_the_default_limit_heeds_a_limit_on_data(monkeypatch):
    import resource

    limit = psutil.Process().memory_info().data + 50_000_000
    no_limit = resource.RLIM_INFINITY
    monkeypatch.setattr(
        resource, "getrlimit", lambda kind: (limit if kind == resource.RLIMIT_DATA else no_limit, no_limit)
    )
    assert memory.fits(1e7, None) and not memory.fits(6e7, None)


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced address-space limit")
def test_no_limit_on_the_address_space_ends_the_interpreter():
    code = """
import resource, numpy as np, psutil, scipy.sparse as sp, scalinglp
m, rng, solve = 2500, np.random.default_rng(0), scalinglp.solve
A = sp.csc_array((rng.uniform(1, 2, 6 * m), (rng.integers(0, m, 6 * m), np.arange(2 * m).repeat(3))))
lp, used = scalinglp.StandardForm(A, A @ np.ones(2 * m), np.ones(2 * m)), psutil.Process().memory_info().vms
for megabytes in 1, 3, 10, 20, 30, 45, 400:
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 10**6, -1))
    try:
        print(solve(lp, max_iters=2).status)
    except MemoryError:
        print("refused")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split()[::6] == ["refused", "iteration_limit"]
