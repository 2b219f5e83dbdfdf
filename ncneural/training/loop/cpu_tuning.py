"""Settings of the process that spare a CPU the same set-up work in every training step."""

import ctypes
import os
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process(*, frozen: bool = False) -> None:
    """Call it before torch computes anything."""
    # oneDNN compiles a kernel for each shape of product, and by default keeps too few for an epoch's shapes.
    # Many languages on a frozen encoder have too many shapes to keep: their LSTM kernels took gigabytes.
    for name in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "LRU_CACHE_CAPACITY"):
        os.environ.setdefault(name, "1024" if frozen else "16384")
    # By default glibc hands large tensors back to the kernel, and each step faults them in again.
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 1 << 30)
