"""Shared by the benchmarks: timing side by side, peak memory, and the report line."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from statistics import median


def race(runners: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """Median seconds of each runner. They take turns, so that a busy moment costs all of them alike."""
    times: dict[str, list[float]] = {name: [] for name in runners}
    for _ in range(rounds + 1):
        for name, run in runners.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: median(taken[1:]) for name, taken in times.items()}


def peak_gb(code: str) -> float:
    """The peak resident memory of a fresh Python process that runs `code`. Needs Linux."""
    probe = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    output = subprocess.run([sys.executable, "-c", code + probe], check=True, capture_output=True, text=True).stdout
    return int(output.split()[-1]) * 1024 / 1e9


def report(what: str, value: float, unit: str = "") -> None:
    print(f"{what:<76}{value:>10,.3f} {unit}", flush=True)


def heading(title: str) -> None:
    print(f"\n{title} ({platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()})")
