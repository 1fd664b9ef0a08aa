"""`rtplan view` as its user meets it: a process of its own, and Chromium."""

import io
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from toy_models import urdf

import rtplan
from rtplan import Contact

PATIENCE = 180
HOSTILE = "<img src=x onerror=\"document.title='run'\">{1+1}"
LAYERS = ("Robot", "Forces", "Cones", "Paths", "Terrain")
# Drawing all the time, as the page does, would take a whole core.
FEW_FRAMES = """{
  const request = window.requestAnimationFrame.bind(window);
  window.requestAnimationFrame = draw => setTimeout(() => request(draw), 100);
  window.cancelAnimationFrame = clearTimeout;
}"""
FLAGS = (
    "--disable-gpu --enable-unsafe-swiftshader --disable-quic --no-first-run "
    "--disable-background-networking --disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need Chromium on PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS.split())
        yield browser
        browser.close()


def save_a_step(path, model_file):
    """The toy biped steps onto a block."""
    foot = {"kind": "foot", "max_reach": 0.95, "cop_x": (-0.08, 0.08), "cop_y": (-0.04, 0.04)}
    effectors = {
        name: foot | {"frame": {"link": link, "position": (0.03, 0, -0.05)}}
        for name, link in (("left", "left_foot"), (HOSTILE, "right_foot"))
    }
    robot = rtplan.Robot(mass=32, com_height=0.75, effectors=effectors, model={"file": model_file})
    block = rtplan.Region(
        vertices=[(0.15, 0, 0.1), (0.7, 0, 0.1), (0.7, 0.5, 0.1), (0.15, 0.5, 0.1)]
    )
    contacts = [
        Contact(effector="left", position=(0, 0.1, 0), end=0.4),
        Contact(effector="left", position=(0.3, 0.1, 0.1), start=1.0),
        Contact(effector=HOSTILE, position=(0, -0.1, 0)),
    ]
    start = rtplan.State(com=(0, 0, 0.75))
    plan = rtplan.plan(
        rtplan.Scenario(robot=robot, duration=2, initial=start, contacts=contacts, terrain=[block])
    )
    plan.save(path)
    return plan


@contextmanager
def viewing(browser, plan_file):
    """Yields the page, and the server's process and address."""
    command = [sys.executable, "-m", "rtplan", "view", plan_file]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        page = browser.new_page(viewport={"width": 800, "height": 560})
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), server.stderr.read()
            requests, errors = [], []
            page.set_default_timeout(1000 * PATIENCE)
            page.on("request", lambda request: requests.append(request.url))
            page.on("pageerror", lambda error: errors.append(error))
            page.add_init_script(FEW_FRAMES)
            page.goto(f"{address}/?fixedDpr=0.3")  # Coarse, since it is drawn without a GPU.
            page.get_by_text("0.000 s").wait_for()
            yield page, server, address
            assert errors == []
            assert [
                url for url in requests if not url.startswith((address, "blob:", "data:"))
            ] == []
        finally:
            page.close()
            server.kill()


def picture_when(page, is_expected):
    """The scene's pixels, as soon as they pass the test: it is drawn some time after a click."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        shot = page.screenshot(clip={"x": 0, "y": 170, "width": 460, "height": 390})
        pixels = np.asarray(Image.open(io.BytesIO(shot)).convert("RGB"), int)
        if is_expected(pixels):
            return pixels
    pytest.fail("the page never showed what was expected")


def inked(pixels):
    return (pixels.min(axis=2) < 235).sum()


def purple(pixels):
    """How much there is of the left foot's colour."""
    red, green, blue = pixels.transpose(2, 0, 1)
    return ((blue > green + 20) & (red > green + 5) & (blue > red)).sum()


def let_it_be_sent(page):
    """Of the changes within 50 ms, the page sends only the last. Its timers fire in order."""
    page.evaluate("new Promise(done => setTimeout(done, 120))")


def switch(page, *labels):
    for label in labels:
        page.get_by_label(label, exact=True).dispatch_event("click")
        let_it_be_sent(page)


def go_to(page, instant):
    page.get_by_role("textbox").first.fill(str(instant), force=True)
    let_it_be_sent(page)
    page.get_by_text(f"{instant:.3f} s").wait_for()


def listening_addresses(port):
    tables = (Path("/proc/net", name) for name in ("tcp", "tcp6"))
    rows = [
        line.split()
        for table in tables
        if table.exists()
        for line in table.read_text().splitlines()
    ]
    return [
        row[1].split(":")[0] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")
    ]


def test_a_plan_without_its_model_is_drawn_layer_by_layer(browser, tmp_path):
    plan = save_a_step(tmp_path / "step.npz", str(tmp_path / "gone.urdf"))
    with viewing(browser, tmp_path / "step.npz") as (page, server, address):
        assert listening_addresses(int(address.rpartition(":")[2])) == ["0100007F"]
        go_to(page, 1.5)
        com = plan.com[np.argmin(np.abs(plan.time - 1.5))]
        assert ", ".join(f"{value:.3f}" for value in com) in page.inner_text("table")
        assert HOSTILE in page.inner_text("table")
        assert page.title() != "run"

        shown = LAYERS
        for layer in LAYERS:
            switch(page, *shown)
            picture_when(page, lambda pixels: inked(pixels) == 0)
            switch(page, layer)
            picture_when(page, lambda pixels: inked(pixels) > 100)
            shown = [layer]

        switch(page, "Terrain", "Cones")
        picture_when(page, lambda pixels: purple(pixels) > 100)
        go_to(page, 0.7)  # The left foot is in the air, and so has no cone.
        picture_when(page, lambda pixels: purple(pixels) == 0 and inked(pixels) > 100)

        switch(page, "Play")
        expect(page.get_by_text("0.700 s")).to_have_count(0, timeout=1000 * PATIENCE)
        server.send_signal(signal.SIGINT)
        out, err = server.communicate(timeout=PATIENCE)
        assert (server.returncode, out, "Traceback" in err) == (130, "", False)
        assert "showing a stick figure" in err


def test_a_model_is_drawn_and_moves(browser, tmp_path):
    red = '<material name="red"><color rgba="1 0 0 1"/></material>'
    shape = f'<visual><geometry><box size="0.1 0.1 0.1"/></geometry>{red}</visual>'
    (tmp_path / "toy.urdf").write_text(
        urdf().replace('<link name="left_foot">', f'<link name="left_foot">{shape}')
    )
    save_a_step(tmp_path / "step.npz", str(tmp_path / "toy.urdf"))

    def foot_when(is_expected):
        """The mean column of the red pixels."""

        def columns(pixels):
            return np.nonzero(pixels[..., 0] > 2 * pixels[..., 1:].max(axis=2) + 30)[1]

        def passes(pixels):
            return len(columns(pixels)) > 50 and is_expected(columns(pixels).mean())

        return columns(picture_when(page, passes)).mean()

    with viewing(browser, tmp_path / "step.npz") as (page, _, _):
        switch(page, *LAYERS[1:])
        start = foot_when(lambda column: True)
        go_to(page, 1.5)
        end = foot_when(lambda column: column > start + 40)
        # The camera goes back with the CoM, which stepped less far than the foot.
        switch(page, "Follow")
        go_to(page, 0)
        foot_when(lambda column: start + 10 < column < end - 10)
