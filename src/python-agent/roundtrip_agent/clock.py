import functools
import os
import time

# A tool that fakes the clock replaces these functions in every module, but not inside a partial.
_seconds = functools.partial(time.perf_counter)
_epoch_seconds = functools.partial(time.time)


def now_ms() -> float:
    return _seconds() * 1000


def epoch_ms() -> float:
    return _epoch_seconds() * 1000


def process_start_epoch_ms() -> float:
    """Only Linux tells. Elsewhere it is now."""
    try:
        with open("/proc/self/stat", "rb") as stat, open("/proc/uptime", "rb") as uptime:
            started = int(stat.read().rpartition(b")")[2].split()[19]) / os.sysconf("SC_CLK_TCK")
            return epoch_ms() - (float(uptime.read().split()[0]) - started) * 1000
    except (OSError, ValueError, IndexError):
        return epoch_ms()
