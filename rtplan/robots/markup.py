"""Reads a model's XML."""

from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from rtplan.errors import InputError
from rtplan.files.reading import read_bytes

_MAX_MODEL_BYTES = 50_000_000


def read_xml(path: Path) -> ElementTree.Element:
    content = read_bytes(str(path), _MAX_MODEL_BYTES)
    # Without namespaces, since many a URDF uses Gazebo's prefixes and never declares them.
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    try:
        parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        skipped = content[: len(content) - len(content.lstrip())].count(b"\n")
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, line=error.lineno + skipped) from None
    return builder.close()
