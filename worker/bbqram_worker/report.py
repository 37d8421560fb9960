"""How far a job is, in memory that its process shares with the worker."""

import ctypes

_STAGE_BYTES = 120


class Report(ctypes.Structure):
    _fields_ = (("done", ctypes.c_double), ("stage", ctypes.c_char * _STAGE_BYTES))
    done: float
    stage: bytes

    @property
    def stage_text(self) -> str:
        return self.stage.decode(errors="ignore")

    def enter(self, stage: str) -> None:
        self.stage = stage.encode()[:_STAGE_BYTES]

    def advance(self, fraction: float) -> None:
        # 1 is kept for the moment when the results can be read.
        self.done = max(self.done, min(fraction, 0.99))
