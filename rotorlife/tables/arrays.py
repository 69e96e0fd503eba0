"""Histories in binary files: RPC III and numpy's .npy. A column is a channel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rotorlife.tables.cells import Title, unit_of
from rotorlife.tables.lines import LARGEST_MEGABYTES
from rotorlife.textfile import read_bytes

_RECORD, _KEY, _BLOCK = 128, 32, 512
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


@dataclass(frozen=True, eq=False)
class Channels:
    """`padding` counts the points that the header marks as such. Up to `filled` zeros at the end
    of every channel may only fill up the last frame."""

    titles: list[Title] | None
    table: np.ndarray
    padding: int = 0
    filled: int = 0

    def doubts_about(self, values: np.ndarray, name: str) -> tuple[str, ...]:
        before = values[: len(values) - self.filled]
        if self.filled < 2 or before.min() <= 0 <= before.max():
            return ()
        return (
            f"{name}: the last {self.filled} points are zero, and the load is nowhere else. They "
            "are counted as load. If they only fill the last frame, they add a false cycle.",
        )


def read_npy(path: Path) -> Channels:
    try:
        # Mapping refuses pickled objects, and a header that promises more than the file holds.
        array = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # the header's parser fails in many ways
        raise ValueError(f"this is not a whole .npy array of numbers: {error}") from None
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2) or not array.size:
        raise ValueError("expected an array of real numbers, with a column for each channel")
    table = array.reshape(-1, 1) if array.ndim == 1 or len(array) == 1 else array
    if table.shape[1] > max(len(table), 100):
        raise ValueError("the array has far more columns than rows: save it transposed")
    return Channels(None, table)


def read_rpc(path: Path) -> Channels:
    data = read_bytes(path, LARGEST_MEGABYTES)

    def records(count: int) -> dict[str, str]:
        def text(first: int, last: int) -> str:
            return data[first:last].split(b"\0")[0].decode("latin-1").strip()

        starts = range(0, min(count * _RECORD, len(data)), _RECORD)
        return {text(at, at + _KEY): text(at + _KEY, at + _RECORD) for at in starts}

    try:
        header = records(int(records(3)["NUM_PARAMS"]))
        kind = _BYTE_ORDERS[header["FORMAT"]] + _TYPES[header.get("DATA_TYPE", "SHORT_INTEGER")]
        keys = ("NUM_HEADER_BLOCKS", "CHANNELS", "PTS_PER_GROUP", "PTS_PER_FRAME", "FRAMES")
        blocks, channels, group, frame, frames = sizes = [int(header[key]) for key in keys]
        # Half a frame at each end ramps the rig up and down, and is no part of the record.
        half = frame // 2 * bool(int(header.get("HALF_FRAMES", 0)))
        count = min(frame * frames, int(header.get("SAMPLES", frame * frames)))
        numbers = range(1, min(channels, len(header)) + 1)
        scales = [float(header[f"SCALE.CHAN_{n}"]) if "i" in kind else 1.0 for n in numbers]
    except (KeyError, ValueError) as error:
        raise ValueError(f"this is not a binary RPC III time history: see {error}") from None
    if min(*sizes, count) < 1 or len(numbers) < channels:
        raise ValueError("the RPC III header gives impossible sizes")
    if (file_type := header.get("FILE_TYPE", "TIME_HISTORY")).upper() != "TIME_HISTORY":
        raise ValueError(f"its FILE_TYPE is {file_type}, and not TIME_HISTORY")
    total = math.ceil((half + count) / group) * group * channels
    if len(data) < blocks * _BLOCK + total * np.dtype(kind).itemsize:
        raise ValueError("the file ends before the data that its header promises")
    groups = np.frombuffer(data, kind, total, blocks * _BLOCK).reshape(-1, channels, group)
    titles: list[Title] = [
        (header.get(f"DESC.CHAN_{n}", ""), unit_of(header.get(f"UNITS.CHAN_{n}", "")))
        for n in numbers
    ]
    with np.errstate(all="ignore"):
        table = groups.transpose(0, 2, 1).reshape(-1, channels)[half : half + count] * scales
    zeros = 0 if "SAMPLES" in header else int(table[-frame:].any(axis=1)[::-1].argmax())
    return Channels(titles, table, frame * frames + 2 * half - count, zeros)


READERS: dict[str, Callable[[Path], Channels]] = {
    ".npy": read_npy,
    **dict.fromkeys((".rsp", ".rpc", ".drv", ".tim"), read_rpc),
}
