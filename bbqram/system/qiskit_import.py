"""Importing Qiskit from any thread.

If the thread that first imported it ends, as a server's idle threads do, its next use in another thread is a
segmentation fault (Qiskit 2.6).
"""

import sys
import threading
from contextlib import suppress
from importlib import import_module


def load_qiskit() -> None:
    """Call this before importing any part of it."""
    if "qiskit" in sys.modules or threading.current_thread() is threading.main_thread():
        return
    loaded = threading.Event()

    def load_and_stay() -> None:
        try:
            with suppress(ImportError):  # The caller's own import reports it.
                import_module("qiskit")
        finally:
            loaded.set()
        threading.Event().wait()

    threading.Thread(target=load_and_stay, name="qiskit-import", daemon=True).start()
    loaded.wait()
