"""A YAML or JSON file that holds one mapping, with the lines of its keys."""

import re
from dataclasses import dataclass
from typing import Any, TypeVar

from rtplan.errors import InputError, KeyPath
from rtplan.files.json_reader import is_json, read_json
from rtplan.files.limits import MAX_DOCUMENT_BYTES
from rtplan.files.reading import ZIP_MARK, decode, line_at, naming, read_bytes
from rtplan.files.yaml_reader import read_yaml
from rtplan.model.source import Source
from rtplan.model.spelling import shown
from rtplan.model.values import Value
from rtplan.model.versions import version_complaint

V = TypeVar("V", bound=Value)

_FORMAT = re.compile(r'(?:^format|"format") *: *([0-9]{1,9})\b', re.MULTILINE)


@dataclass(frozen=True)
class Document:
    fields: dict[str, Any]
    source: Source

    def error(self, cause: str, key: KeyPath) -> InputError:
        return InputError(cause, key=key, file=self.source.file, line=self.source.line_of(key))

    def build(self, kind: type[V]) -> V:
        with naming(self.source.file):
            try:
                return kind(**self.fields)
            except InputError as error:
                raise self.error(error.cause, error.key) from None


def read_document(path: str, what: str, newest: int) -> Document:
    """`what` the file holds and its `newest` known format serve the messages."""
    with naming(path):
        content = read_bytes(path, MAX_DOCUMENT_BYTES)
        if content.startswith(ZIP_MARK):
            raise InputError("is a zip archive, such as a .npz plan, not YAML or JSON text")
        text = decode(content)
    return parse_document(text, path, what, newest)


def parse_document(text: str, file: str, what: str, newest: int) -> Document:
    with naming(file):
        if text.lstrip().startswith(("<?xml", "<robot", "<mujoco", "<!--")):
            how = "; `rtplan robot` makes a robot file from a URDF or MJCF"
            raise InputError(f"is XML, not a {what} file{how * (what in ('robot', 'scenario'))}")
        try:
            root, source = _parse(text, file)
        except InputError:
            # What looks like a mistake may be a feature of a later format.
            found = _FORMAT.search(text)
            if found and int(found[1]) > newest:
                cause = str(version_complaint(what, int(found[1]), newest))
                raise InputError(cause, key=["format"], line=line_at(text, found.start())) from None
            raise
        if root is None:
            raise InputError("is empty")
        if not isinstance(root, dict):
            raise InputError(f"must hold a {what} as `key: value` lines, not {shown(root)}")
    document = Document(root, source)
    if complaint := version_complaint(what, root.get("format", newest), newest):
        raise document.error(complaint, ("format",))
    return document


def _parse(text: str, file: str) -> tuple[Any, Source]:
    # JSON from a pipe has no suffix.
    return (read_json if file.lower().endswith(".json") or is_json(text) else read_yaml)(text, file)
