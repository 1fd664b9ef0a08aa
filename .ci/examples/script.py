"""Turns the blocks of a page into one shell script, which uses the functions of prelude.sh."""

import re
import subprocess
from collections.abc import Iterator, Sequence
from shlex import quote

from blocks import Block


class ExampleError(Exception):
    """A block that can be neither run nor passed over."""


def page_script(blocks: Sequence[Block]) -> str:
    lines = []
    for index, block in enumerate(blocks):
        lines.append(f"line={block.line}")
        match block.language:
            case "sh":
                lines += [block.first, *_shell(block)]
            case "python":
                lines.append(_python(block))
            case "c":
                lines.append(f"run_c {quote(_c_program(block))}; expect $? 0")
            case "yaml":
                lines.append(_yaml(block, blocks[index + 1 :]))
            case other:
                raise ExampleError(f"line {block.line}: say why this {other} block is not run")
    return "\n".join([*lines, "end_page"])


def _shell(block: Block) -> Iterator[str]:
    for line, command in _commands(block):
        yield f"line={line}; echo {quote('$ ' + command)}"
        code, _, comment = command.partition(" # ")
        if "until Ctrl-C" in comment:
            yield f"start_service {quote(code)}"
        elif code.rstrip().endswith("&"):
            yield f"{command}\nbackground[$!]=$line"
        else:
            exits = re.search(r"exits (\d+)( if)?", comment)
            allowed = f"{exits[1]} {0 if exits[2] else ''}" if exits else "0"
            yield f"allowed={quote(allowed)}\n{command}\nexpect $? $allowed; allowed=0"


def _commands(block: Block) -> Iterator[tuple[int, str]]:
    """Each with its first line. Bash says where one ends, as after a loop or a here-document."""
    pending: list[str] = []
    for number, line in enumerate(block.code.splitlines(), block.line):
        pending.append(line)
        command = "\n".join(pending)
        parsed = subprocess.run(["bash", "-n"], input=command.encode(), capture_output=True)
        if not (parsed.stderr or line.endswith("\\")):
            if command.strip():
                yield number + 1 - len(pending), command
            pending = []
    if pending:
        raise ExampleError(f"line {block.line}: this is not shell. Fence it with its language")


def _python(block: Block) -> str:
    program = quote(f"{block.first}\n{block.code}")
    run = f"python -W error -c {program}"
    if block.output is not None:
        run += f" | diff <(printf %s {quote(block.output)}) -"
    return f"{run}; expect $? 0"


def _c_program(block: Block) -> str:
    if re.search(r"\bmain\(", block.code):
        return f"{block.first}\n{block.code}"
    includes = "\n".join(re.findall(r"^#include.*", block.code, re.MULTILINE))
    return f"#include <stdlib.h>\n{includes}\nint main(void) {{\n{block.first}\n{block.code}}}"


def _yaml(block: Block, later: Sequence[Block]) -> str:
    named = re.match(r"# (\S+\.yaml)\b", block.code)
    if not named:
        return f"plan_scenario {quote(block.code)}; expect $? 0"
    if not any(named[1] in other.code for other in later):
        raise ExampleError(f"line {block.line}: no example after this one uses {named[1]}")
    return f"printf %s {quote(block.code)} >{quote(named[1])}; expect $? 0"
