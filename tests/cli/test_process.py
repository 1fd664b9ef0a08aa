"""What only a real process shows: exit codes, signals, pipes, locales and imports."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
import typer

import rtplan
from rtplan import examples
from rtplan.cli.commands import app

PROGRAM = Path(sys.executable).with_name("rtplan")
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
SOLVERS = {"ecos", "clarabel", "gurobipy", "daqp", "rtplan._core"}
HEAVY = SOLVERS | {"numpy", "scipy", "matplotlib", "viser", "mujoco", "aiohttp", "distributed"}


def run(*arguments, **options):
    done = subprocess.run(arguments, **PIPES | options, timeout=300)
    return done.returncode, done.stdout, done.stderr


def after(preparation, *arguments):
    """A command line that runs rtplan after some code, with Ctrl-C on as in a terminal."""
    script = [
        "import os, signal, sys, time",
        "signal.signal(signal.SIGINT, signal.default_int_handler)",
        textwrap.dedent(preparation),
        "from rtplan.cli.app import main; main()",
    ]
    return sys.executable, "-c", "\n".join(script), *arguments


def on_importing(module, action):
    return (
        "class Hook:\n"
        "    def find_spec(name, *_):\n"
        f"        if name == {module!r}:\n"
        "            sys.meta_path.remove(Hook)\n"
        f"{textwrap.indent(textwrap.dedent(action), ' ' * 12)}\n"
        "sys.meta_path.insert(0, Hook)"
    )


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_each_outcome_has_its_exit_code(saved_walk, overreach):
    assert run(sys.executable, "-m", "rtplan", "verify", "walk", saved_walk)[0] == 0
    assert run(PROGRAM, "verify", "jump", saved_walk)[0] == 1
    assert run(PROGRAM, "plan")[0] == 2
    assert run(PROGRAM, "plan", overreach[0])[:2] == (3, b"")


def test_no_library_writes_to_stdout_beside_the_json():
    code, out, _ = run(PROGRAM, "plan", "walk", "--json", "--plot", "walk.png")
    assert (code, json.loads(out)["ok"]) == (0, True)


def loaded_by(*lines):
    """The modules that a new process has after these lines."""
    script = "\n".join(["import sys", *lines, "print(*sys.modules, file=sys.stderr)"])
    code, _, err = run(sys.executable, "-c", script, text=True)
    assert code == 0, err
    return set(err.split())


def test_help_loads_nothing_heavy():
    commands = typer.main.get_command(app).commands
    lines = [["--help"], ["--version"], *([name, "--help"] for name in commands)]
    loaded = loaded_by(
        "from rtplan.cli.app import run", *(f"assert run({line}) == 0" for line in lines)
    )
    assert ("plan" in commands, "typer" in loaded, loaded & HEAVY) == (True, True, set())


def test_importing_rtplan_loads_nothing_heavy():
    loaded = loaded_by("import rtplan")
    assert ("rtplan" in loaded, loaded & HEAVY) == (True, set())


def test_given_contacts_are_planned_without_shapely():
    plan = "rtplan.plan(rtplan.load_scenario('climb_with_hands'))"
    loaded = loaded_by("import rtplan", plan)
    assert ("ecos" in loaded, "shapely" in loaded) == (True, False)


def test_nothing_slow_is_imported_before_ctrl_c_is_handled():
    script = "import sys; old = {*sys.modules}; import rtplan.cli.app; print(*{*sys.modules} - old)"
    loaded = run(sys.executable, "-c", script, text=True)[1].split()
    assert {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names == {"rtplan"}


PRESS = "signal.raise_signal(signal.SIGINT)"
PRESSES = {
    "plain": PRESS,
    "turned into another error": f"try: {PRESS}\nexcept BaseException: raise ImportError from None",
    "swallowed": f"try: {PRESS}\nexcept BaseException: pass\ntime.sleep(250)",
    "in a finaliser": f"class Brief:\n    def __del__(self): {PRESS}\nBrief(); time.sleep(250)",
}


@pytest.mark.parametrize(
    ("module", "press"), [*(("typer", press) for press in PRESSES), ("numpy", "plain")]
)
def test_ctrl_c_during_an_import_ends_in_one_line(module, press):
    line = after(on_importing(module, PRESSES[press]), "plan", "walk", "-o", "walk.npz")
    assert run(*line) == (130, b"", b"interrupted\n")
    assert not list(Path().iterdir())


def test_ctrl_c_while_saving_leaves_the_old_file_and_no_litter():
    Path("walk.npz").write_text("precious")
    code, out, err = run(
        *after(f"os.fsync = lambda _: {PRESS}", "plan", "walk", "-o", "walk.npz", "--json")
    )
    assert (code, err, json.loads(out)["error"]["kind"]) == (130, b"interrupted\n", "interrupted")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [
        ("walk.npz", "precious")
    ]


def test_ctrl_c_inside_ecos_ends_in_one_line():
    rtplan.save_scenario(rtplan.load_scenario("walk").replace(dt=0.002), "long.yaml")
    # ECOS is at work exactly while its own handler has replaced Python's.
    press_inside = """
        import ctypes, threading
        def handler():
            action = ctypes.create_string_buffer(256)
            ctypes.CDLL(None).sigaction(signal.SIGINT, None, action)
            return action.raw[: ctypes.sizeof(ctypes.c_void_p)]
        def press(pythons):
            while handler() == pythons:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=press, args=[handler()], daemon=True).start()
    """
    line = after(press_inside, "plan", "long.yaml", "-o", "long.npz")
    assert run(*line) == (130, b"", b"interrupted\n")
    assert not Path("long.npz").exists()


def test_ctrl_c_stays_ignored_in_a_background_job():
    ignore = f"signal.signal(signal.SIGINT, signal.SIG_IGN)\n{on_importing('typer', PRESS)}"
    assert run(*after(ignore, "--version"))[::2] == (0, b"")


def test_ctrl_c_after_the_result_changes_nothing():
    assert run(*after(f"import atexit; atexit.register(lambda: {PRESS})", "--version"))[::2] == (
        0,
        b"",
    )


@pytest.mark.parametrize("arguments", [["--help"], ["examples", "walk"]])
def test_a_closed_pipe_ends_in_silence(closed_pipe, arguments):
    assert run(PROGRAM, *arguments, stdout=closed_pipe) == (141, None, b"")


def test_a_plan_is_saved_though_nobody_reads_its_summary_or_warning(closed_pipe):
    arguments = ["plan", "walk", "--method", "relaxed", "-o", "walk.npz"]
    assert run(PROGRAM, *arguments, stdout=closed_pipe, stderr=closed_pipe)[0] == 141
    assert rtplan.load_plan("walk.npz").report.method == "relaxed"


def test_an_error_keeps_its_code_when_nobody_reads_it(closed_pipe):
    assert run(PROGRAM, "plan", "--json", stdout=closed_pipe, stderr=closed_pipe)[0] == 2
    assert run("sh", "-c", '"$0" plan --json >&- 2>&-', PROGRAM)[0] == 2


def test_a_full_disk_under_stdout_is_one_line():
    with Path("/dev/full").open("wb") as full:
        outcome = run(PROGRAM, "--version", stdout=full)
    assert outcome == (2, None, b"rtplan: No space left on device\n")


def test_an_ascii_locale_gets_escapes():
    Path("pâs.yaml").write_text(examples.text("walk"), encoding="utf-8")
    environment = os.environ | ASCII_LOCALE
    code, out, err = run(PROGRAM, "plan", "pâs.yaml", "-o", "pâs.npz", env=environment)
    assert (code, err) == (0, b"")
    assert r" N\xb7m\xb7s" in out.decode("ascii")
    assert Path("pâs.npz").exists()


def test_running_out_of_memory_is_one_line():
    rtplan.save_scenario(rtplan.load_scenario("walk").replace(dt=0.0005), "long.yaml")
    # Everything is loaded first, so that the limit is met by the planning itself.
    limit = """
        import resource, rtplan, rtplan.cli.commands, rtplan.cli.outputs, rtplan.cli.summary
        rtplan.plan(rtplan.load_scenario("walk"))
        size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + 8_000_000,) * 2)
    """
    code, out, err = run(*after(limit, "plan", "long.yaml", "--json"), text=True)
    assert (code, json.loads(out)["error"]["kind"]) == (3, "memory")
    assert err.startswith("out of memory")
    assert err.count("\n") == 1


def test_a_broken_install_is_one_line():
    code, _, err = run(*after("sys.modules['numpy'] = None", "plan", "walk"), text=True)
    assert (code, err.count("\n")) == (2, 1)
    assert err.startswith("cannot load a module: import of numpy")
