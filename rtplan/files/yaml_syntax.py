"""Words a YAML syntax error for the person who typed it."""

import re

from ruamel.yaml.error import MarkedYAMLError

from rtplan.errors import InputError


def syntax_error(error: MarkedYAMLError, text: str) -> InputError:
    lines = text.split("\n")
    line = min(error.problem_mark.line, len(lines) - 1) + 1
    began = error.context_mark.line + 1 if error.context_mark else line
    problem, context = error.problem or "", error.context or ""
    if "'\\t'" in problem or re.match(r" *\t", lines[line - 1]):
        return InputError("YAML does not allow a tab here; use spaces", line=line)
    if lines[line - 1].startswith("```"):
        return InputError("``` is Markdown, not YAML; remove this line", line=line)
    if "flow" in context:
        at_end = "<stream end>" in problem
        if at_end or began != line:
            stop = "the end of the file" if at_end else f"line {line}"
            cause = f"a bracket is not closed, or a comma is missing, between here and {stop}"
            return InputError(cause, line=min(began, len(text.rstrip().split("\n"))))
        column = error.problem_mark.column + 1
        return InputError(f"a comma or a bracket is missing or stray at column {column}", line=line)
    if "quoted scalar" in context and "escape" not in problem:
        return InputError("a quote that opens here is never closed", line=began)
    if "simple key" in context:
        return InputError("expected `key: value`, with a space after the colon", line=began)
    if "mapping values are not allowed" in problem:
        cause = (
            "unexpected colon: check this line's indentation, and that the line before it "
            "reads `key: value`, with a space after the colon"
        )
        return InputError(cause, line=line)
    if "block" in context and "expected <block end>" in problem:
        cause = "this does not fit the block above it: check its indentation and brackets"
        return InputError(cause, line=line)
    return InputError(f"is not valid YAML: {problem}", line=line)
