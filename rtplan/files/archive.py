"""Reads .npz without trusting it: sizes are checked before anything is unpacked."""

import io
import math
import warnings
import zipfile
from collections.abc import Collection
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from rtplan.errors import InputError
from rtplan.files.limits import MAX_PLAN_BYTES, megabytes

_MOST_MEMBERS = 1000
_DAMAGED = "is cut off or damaged"


def read_archive(
    content: bytes, wanted: Collection[str], limit: int = MAX_PLAN_BYTES
) -> dict[str, NDArray[Any]]:
    """Those of the `wanted` arrays that the archive holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [info for info in archive.infolist() if info.filename.endswith(".npy")]
            _check_directory(members, limit)
            arrays = {}
            for member in members:
                name = member.filename.removesuffix(".npy")
                with archive.open(member) as file:
                    header = _read_header(file, name)
                    if name in wanted:
                        arrays[name] = _read_data(file, name, member.file_size, *header)
            return arrays
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # Damage surfaces from zipfile, zlib and NumPy's header parser as a dozen kinds of error.
        raise InputError(f"{_DAMAGED}: it is not a whole .npz archive") from error


def _check_directory(members: list[zipfile.ZipInfo], limit: int) -> None:
    if len(members) > _MOST_MEMBERS:
        raise InputError(f"holds more than the limit of {_MOST_MEMBERS:,} arrays")
    if sum(member.file_size for member in members) > limit:
        raise InputError(f"unpacks to more than the limit of {megabytes(limit)}")
    if len({member.filename for member in members}) < len(members):
        raise InputError("holds two arrays of the same name")
    # zipfile cannot bound what the other methods unpack.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError("is damaged, or compressed in a way that NumPy does not write")


def _read_header(file: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    is_first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        shape, fortran_order, dtype = read(file)
    if dtype.hasobject:
        cause = "holds pickled Python objects, which are never loaded; save numbers or text"
        raise InputError(cause, key=[name])
    return shape, fortran_order, dtype


def _read_data(
    file: IO[bytes],
    name: str,
    file_size: int,
    shape: tuple[int, ...],
    fortran_order: bool,
    dtype: np.dtype[Any],
) -> NDArray[Any]:
    size = math.prod(shape) * dtype.itemsize
    if size != file_size - file.tell():
        raise InputError(f"{_DAMAGED}: its data does not fit its shape", key=[name])
    # Reading to the very end also checks the CRC.
    flat = np.frombuffer(file.read(size), dtype)
    if dtype.kind == "U" and flat.view(f"{dtype.str[0]}u4").max(initial=0) > 0x10FFFF:
        raise InputError(f"{_DAMAGED}: it is not Unicode text", key=[name])
    return flat.reshape(shape, order="F" if fortran_order else "C")
