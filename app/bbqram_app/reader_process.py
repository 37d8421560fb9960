"""Large files are read in a process of their own: parsers hold the GIL, and would stall every other request.

It takes the file on its input, and answers with one line of JSON and then the matrix's arrays as raw bytes.
"""

import gc
import io
import json
import signal
import subprocess
import sys
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from bbqram.errors import BbqramError, InvalidInput, TooLarge, UnknownFormat
from bbqram.memory.matrix import Matrix
from bbqram.options.upload import UploadOptions
from bbqram.readers import Reading, ReadLimits, ReadOptions, npy, read_matrix
from bbqram.system.parent_death import ending_with_parent

# Up to this size, once unpacked, a file is read sooner than a process starts.
_SMALL_BYTES = 2 << 20
_REFUSALS = {kind.status: kind for kind in (InvalidInput, TooLarge, UnknownFormat)}


def read_apart(data: bytes, options: ReadOptions, limits: ReadLimits, seconds: float) -> Reading:
    """`read_matrix`, given up after so many seconds."""
    if data.startswith(npy.MAGIC) or limits.max_bytes <= _SMALL_BYTES:
        return read_matrix(data, options, limits)
    try:
        return read_matrix(data, options, replace(limits, max_bytes=_SMALL_BYTES))
    except TooLarge as refusal:
        if refusal.code != "too_many_bytes":
            raise
    request = json.dumps({"options": options.model_dump(exclude_none=True), "limits": asdict(limits)})
    command = ending_with_parent([sys.executable, "-P", "-m", __name__, request], signal.SIGKILL)
    try:
        # In a session of its own, so that Ctrl-C lets the request finish as it does the others.
        done = subprocess.run(command, input=data, stdout=subprocess.PIPE, timeout=seconds, start_new_session=True)
    except subprocess.TimeoutExpired:
        raise TooLarge(
            "too_slow_to_read",
            f"Reading the file took more than the limit of {seconds:g} s. "
            "Send it as .npy, or raise BBQRAM_MAX_READ_SECONDS.",
        ) from None
    if done.returncode != 0:
        detail = f"The file's reader ended with status {done.returncode}, perhaps out of memory. Send it as .npy."
        raise TooLarge("reader_lost", detail)
    return _received(done.stdout)


def _received(output: bytes) -> Reading:
    end = output.index(b"\n") + 1
    answer = json.loads(output[:end])
    if "code" in answer:
        raise _REFUSALS[answer["status"]](answer["code"], answer["detail"])
    values = np.frombuffer(output, answer["dtype"], answer["count"], end).copy()
    positions = np.frombuffer(output, np.int64, offset=end + values.nbytes).copy() if answer["sparse"] else None
    return Reading(Matrix(tuple(answer["shape"]), values, positions), answer["notes"], answer["options"])


def _answer(request: dict[str, Any], data: bytes, output: io.BufferedIOBase) -> None:
    arrays = []
    try:
        reading = read_matrix(data, UploadOptions(**request["options"]), ReadLimits(**request["limits"]))
    except BbqramError as error:
        answer: dict[str, Any] = {"status": error.status, "code": error.code, "detail": error.detail}
    else:
        matrix, sparse = reading.matrix, reading.matrix.positions is not None
        answer = {"shape": matrix.shape, "dtype": matrix.values.dtype.str, "count": len(matrix.values)}
        answer |= {"sparse": sparse, "notes": reading.notes, "options": reading.options}
        arrays = [array for array in (matrix.values, matrix.positions) if array is not None]
    output.write(json.dumps(answer).encode() + b"\n")
    for array in arrays:
        output.write(np.ascontiguousarray(array).data)


if __name__ == "__main__":
    gc.set_threshold(1_000_000)  # At the default, collecting takes longer than parsing millions of rows.
    with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
        _answer(json.loads(sys.argv[1]), sys.stdin.buffer.read(), pipe)
