"""A plan as CSV, a row for each knot. It is an export: nothing reads it back."""

import csv
import io
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

from numpy.typing import NDArray

from rtplan.files.arrays import ARRAYS, CONTACT_ID, EFFECTORS, KNOTS, STEPS

# A spreadsheet runs a cell that starts with one of these; the apostrophe is their escape.
_FORMULA_STARTS = tuple("=+-@＝＋－＠'")


def write_table(file: BinaryIO, arrays: Mapping[str, NDArray[Any]]) -> None:
    """A step's values stand in the row of the knot that begins it, so the last row has none."""
    labels, columns = zip(*_columns(arrays), strict=True)
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    try:
        csv.writer(text, quoting=csv.QUOTE_MINIMAL).writerow(map(_as_text, labels))
        cells = (map(column.item, range(len(column))) for column in columns)
        csv.writer(text).writerows(itertools.zip_longest(*cells, fillvalue=""))
    finally:
        text.detach()


def _columns(arrays: Mapping[str, NDArray[Any]]) -> Iterator[tuple[str, NDArray[Any]]]:
    layouts = ARRAYS | {"contact_id": CONTACT_ID}
    timed = [name for name in arrays if layouts[name].shape[0] in (KNOTS, STEPS)]
    per_effector = [name for name in timed if layouts[name].shape[1:2] == (EFFECTORS,)]
    for name in timed:
        if name not in per_effector:
            yield from _components(name, arrays[name])
    for index, effector in enumerate(arrays["effectors"]):
        for name in per_effector:
            yield from _components(f"{effector}.{name}", arrays[name][:, index])


def _components(label: str, array: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    axes = ("xyz"[:size] if size <= 3 else map(str, range(size)) for size in array.shape[1:])
    flat = array.reshape(len(array), -1)
    columns = (flat.astype(int) if flat.dtype == bool else flat).T
    for letters, column in zip(itertools.product(*axes), columns, strict=True):
        yield (f"{label}_{''.join(letters)}" if letters else label), column


def _as_text(label: str) -> str:
    return f"'{label}" if label.lstrip().startswith(_FORMULA_STARTS) else label
