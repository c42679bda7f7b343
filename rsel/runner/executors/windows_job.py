"""A Windows Job Object, which holds a worker and all that it starts.

Windows ends them all when the job's handle closes, so they cannot outlive rsel.
"""

from __future__ import annotations

import ctypes
import sys
import time
from ctypes import wintypes

assert sys.platform == "win32"

# Processes end a moment after they are told to, and hold their files until then.
END_SECONDS = 2

_ACCOUNTING_INFORMATION, _EXTENDED_LIMIT_INFORMATION = 1, 9
# A service that asks to leave the job, such as a licence server, may.
_KILL_ON_JOB_CLOSE, _BREAKAWAY_OK = 0x2000, 0x800
_TERMINATE_SET_QUOTA_AND_RESUME = 0x1 | 0x100 | 0x800

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE


class _BasicLimits(ctypes.Structure):
    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set_limits", ctypes.c_size_t * 2),
        ("process_limit", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("priority_and_scheduling", wintypes.DWORD * 2),
    )


class _ExtendedLimits(ctypes.Structure):
    _fields_ = (
        ("basic", _BasicLimits),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory_limits", ctypes.c_size_t * 4),
    )


class _Accounting(ctypes.Structure):
    _fields_ = (
        ("times", ctypes.c_int64 * 4),
        ("page_faults", wintypes.DWORD),
        ("total_processes", wintypes.DWORD),
        ("active_processes", wintypes.DWORD),
        ("terminated_processes", wintypes.DWORD),
    )


class WindowsJob:
    """Takes in a process that was created suspended, and then lets it run.

    A running one could start a child first, as the python.exe of a virtual environment does.
    """

    def __init__(self, pid: int) -> None:
        self._job = _handle(_kernel.CreateJobObjectW(None, None))
        process = _handle(_kernel.OpenProcess(_TERMINATE_SET_QUOTA_AND_RESUME, False, pid))
        try:
            limits = _ExtendedLimits(_BasicLimits(flags=_KILL_ON_JOB_CLOSE | _BREAKAWAY_OK))
            setting = _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
            _check(_kernel.SetInformationJobObject(self._job, *setting))
            _check(_kernel.AssignProcessToJobObject(self._job, process))
            if ctypes.WinDLL("ntdll").NtResumeProcess(process):
                raise OSError("the process could not be resumed")
        finally:
            _kernel.CloseHandle(process)

    def end(self) -> None:
        _kernel.TerminateJobObject(self._job, 1)
        deadline = time.monotonic() + END_SECONDS
        while self._active_processes() and time.monotonic() < deadline:
            time.sleep(0.005)
        _kernel.CloseHandle(self._job)

    def _active_processes(self) -> int:
        counts = _Accounting()
        _kernel.QueryInformationJobObject(
            self._job, _ACCOUNTING_INFORMATION, ctypes.byref(counts), ctypes.sizeof(counts), None
        )
        return int(counts.active_processes)


def _check(result: int | None) -> None:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())


def _handle(result: int | None) -> wintypes.HANDLE:
    _check(result)
    return wintypes.HANDLE(result)
