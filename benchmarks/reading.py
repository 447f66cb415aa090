"""Time and memory of `scalinglp.read`, beside highspy's reader.

  python -m benchmarks.reading path/to/*.mps.gz

Each LP is read as it is stored, as plain MPS, and in LP format as HiGHS writes it. A time is the least
processor time of a few readings. Memory is the peak that a reading allocates, with the LP that it returns.
Last come files that are one endless line, in three sizes, and then with no spaces.
"""

import argparse
import shutil
import statistics
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import highspy

from scalinglp.formats import read
from scalinglp.formats.text import SIZE_LIMIT, read_text

from .system import processor_time


def highs_read(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"highspy cannot read {path}")
    return highs


def our_read(path):
    with warnings.catch_warnings(action="ignore"):
        return read(path, relax=True)


def seconds(reader, path):
    started = processor_time()
    model = reader(path)
    elapsed = processor_time() - started
    del model
    return max(elapsed, time.get_clock_info("process_time").resolution)


def measure(path, repeats):
    """Our time, highspy's time, and our peak in bytes."""
    tracemalloc.start()
    our_read(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    ours = min(seconds(our_read, path) for _ in range(repeats))
    theirs = min(seconds(highs_read, path) for _ in range(repeats))
    return ours, theirs, peak


def copies(path, folder):
    """{form: (file, size of its content)}"""
    plain = folder / "model.mps"
    lp_format = folder / "model.lp"
    with path.open("rb") as stream:
        plain.write_bytes(read_text(stream, None, SIZE_LIMIT))
    highs_read(plain).writeModel(str(lp_format))
    forms = {"MPS": (plain, plain), "LP": (lp_format, lp_format)}
    if path.suffix == ".gz":
        forms["gzip"] = shutil.copy(path, folder / "model.mps.gz"), plain
    return {form: (file, content.stat().st_size) for form, (file, content) in forms.items()}


def endless_line(megabytes, folder):
    """A file whose objective is one line of about this size, and the exact size."""
    path = folder / "line.lp"
    with path.open("w", encoding="ascii") as file:
        file.write("Minimize\n obj:")
        file.writelines(f" + {j % 97}.5 x{j}" for j in range(int(megabytes * 1e6 / 15)))
        file.write("\nEnd\n")
    return path, path.stat().st_size


def unspaced_line(megabytes, folder, is_row):
    """The same for an objective or a row that repeats one term."""
    path = folder / "unspaced.lp"
    line = "+x" * int(megabytes * 1e6 / 2)
    body = f"x\nSubject To\n {line}>=1" if is_row else line
    path.write_text(f"Minimize\n {body}\nEnd\n", encoding="ascii")
    return path, path.stat().st_size


def report(name, form, size, ours, theirs, peak):
    print(
        f"{name:16} {form:5} {size / 1e6:6.1f} {ours:8.2f} {theirs:8.2f} {ours / theirs:11.2f} "
        f"{peak / size:13.1f}",
        flush=True,
    )


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, help="MPS files")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--line", type=float, default=16, metavar="MB", help="the longest line")
    options = parser.parse_args(arguments)
    ratios = {}
    print(f"{'LP':16} {'form':5} {'MB':>6} {'seconds':>8} {'highspy':>8} {'time ratio':>11} memory / size")
    with tempfile.TemporaryDirectory() as folder:
        for path in options.files:
            for form, (file, size) in copies(path, Path(folder)).items():
                ours, theirs, peak = measure(file, options.repeats)
                ratios.setdefault(form, []).append((ours / theirs, peak / size))
                report(path.name.partition(".")[0], form, size, ours, theirs, peak)
        for share in 1 / 16, 1 / 4, 1:
            file, size = endless_line(share * options.line, Path(folder))
            report("one line", "LP", size, *measure(file, options.repeats))
        for name, is_row in ("+x+x objective", False), ("+x+x row", True):
            file, size = unspaced_line(options.line / 8, Path(folder), is_row)
            report(name, "LP", size, *measure(file, 1))
    for form, pairs in ratios.items():
        times, peaks = zip(*pairs, strict=True)
        print(
            f"{form}: time ratio median {statistics.median(times):.2f}, worst {max(times):.2f}; "
            f"memory / size median {statistics.median(peaks):.1f}, worst {max(peaks):.1f}"
        )


if __name__ == "__main__":
    main()
