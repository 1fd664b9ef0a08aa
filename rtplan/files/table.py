"""A plan as CSV, a row for each knot. It is an export: nothing reads it back."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

from numpy.typing import NDArray

from rtplan.files.arrays import ARRAYS, CONTACT_ID, EFFECTORS, KNOTS, STEPS, Layout

# Where a spreadsheet would see a formula, unless an apostrophe goes first. Some split at `;`.
_FORMULA_START = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-=+@'＝＋－＠])""")


def write_table(file: BinaryIO, arrays: Mapping[str, NDArray[Any]]) -> None:
    """A step's values stand in the row of the knot that begins it, so the last row has none."""
    labels, columns = zip(*_columns(arrays), strict=True)
    writer = csv.writer(codecs.getwriter("utf-8")(file))
    writer.writerow(map(as_text_cell, labels))
    cells = (map(column.item, range(len(column))) for column in columns)
    writer.writerows(itertools.zip_longest(*cells, fillvalue=""))


def as_text_cell(text: str) -> str:
    return _FORMULA_START.sub("'", text)


def _columns(arrays: Mapping[str, NDArray[Any]]) -> Iterator[tuple[str, NDArray[Any]]]:
    layouts = ARRAYS | {"contact_id": CONTACT_ID}
    timed = [name for name in arrays if layouts[name].shape[0] in (KNOTS, STEPS)]
    per_effector = [name for name in timed if layouts[name].shape[1:2] == (EFFECTORS,)]
    for name in timed:
        if name not in per_effector:
            yield from _components(name, arrays[name], layouts[name])
    for index, effector in enumerate(arrays["effectors"]):
        for name in per_effector:
            yield from _components(f"{effector}.{name}", arrays[name][:, index], layouts[name])


def _components(
    label: str, array: NDArray[Any], layout: Layout
) -> Iterator[tuple[str, NDArray[Any]]]:
    axes = ("xyz"[:size] if size <= 3 else map(str, range(size)) for size in array.shape[1:])
    flat = array.reshape(len(array), -1)
    columns = (flat.astype(int) if flat.dtype == bool else flat).T
    joint = "_" * (array.ndim > 1 and not layout.words)
    for ends, column in zip(itertools.product(*(layout.words or axes)), columns, strict=True):
        yield f"{label}{joint}{''.join(ends)}", column
