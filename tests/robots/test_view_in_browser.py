"""`rtplan view` as its user meets it: a process of its own, and Chromium."""

import io
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from slow_link import slow_link
from toy_models import urdf

import rtplan
from rtplan import Contact
from rtplan.cli.app import run

PATIENCE = 180
HOSTILE = "<img src=x onerror=\"document.title='run'\">{1+1}"
LAYERS = ("Robot", "Forces", "Cones", "Paths", "Terrain")
SCENE = {"x": 0, "y": 0, "width": 460, "height": 560}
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
def viewing(browser, plan_file, width=800, delay=0):
    """Yields the page, and the server's process and address."""
    command = [sys.executable, "-m", "rtplan", "view", plan_file]
    with (
        ExitStack() as stack,
        subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as server,
    ):
        page = browser.new_page(viewport={"width": width, "height": 560})
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), server.stderr.read()
            if delay:
                port = stack.enter_context(slow_link(int(address.rpartition(":")[2]), delay))
                address = f"http://127.0.0.1:{port}"
            requests, errors = [], []
            page.set_default_timeout(1000 * PATIENCE)
            page.on("request", lambda request: requests.append(request.url))
            page.on("pageerror", lambda error: errors.append(error))
            page.add_init_script(FEW_FRAMES)
            page.goto(f"{address}/?fixedDpr=0.3")  # Coarse, since it is drawn without a GPU.
            page.get_by_text("0.000 s").wait_for()
            page.add_style_tag(content=".mantine-Notifications-root {display: none}")
            yield page, server, address
            assert errors == []
            assert [
                url for url in requests if not url.startswith((address, "blob:", "data:"))
            ] == []
        finally:
            page.close()
            server.kill()


def picture_when(page, is_expected, clip=SCENE):
    """The scene's pixels, as soon as they pass the test: it is drawn some time after a click."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        shot = page.screenshot(clip=clip)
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


def jump(page, label, remark):
    page.get_by_role("button", name=label).dispatch_event("click")
    page.get_by_text(remark).filter(has_text=", at ").wait_for()


def shown_time(page):
    return float(page.locator(".rt b").inner_text().split()[0])


def head_in(pixels):
    """The column and the row of the top of what is drawn."""
    rows, columns = np.nonzero(pixels.min(axis=2) < 215)
    return (columns[rows < rows.min() + 12].mean(), rows.min()) if len(rows) else (-1, -1)


def only_the_robot(pixels):
    return purple(pixels) > 10 and inked(pixels[:, :8]) == inked(pixels[:, -8:]) == 0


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
        readout = page.get_by_role("region", name="Readout").inner_text()
        place = "\t".join(f"{value:.3f}" for value in com)
        assert f"World frame, z up\tx\ty\tz\nCoM (m)\t{place}" in readout
        assert HOSTILE in readout
        assert page.title() == "step.npz – rtplan"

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
    shape = f'<visual><geometry><box size="0.3 0.2 1.2"/></geometry>{red}</visual>'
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
        # The force stands inside the box, and shows through it.
        switch(page, "Cones", "Paths", "Terrain")
        picture_when(page, lambda pixels: (pixels[..., 2] > pixels[..., 1] + 20).sum() > 50)
        switch(page, "See through")
        picture_when(page, lambda pixels: (pixels[..., 2] > pixels[..., 1] + 20).sum() == 0)
        switch(page, "Forces")
        start = foot_when(lambda column: True)
        go_to(page, 1.5)
        foot_when(lambda column: column > start + 30)


def test_a_slow_page_follows_a_run_and_jumps_to_its_fall(browser, tmp_path):
    log = tmp_path / "fall.npz"
    pushed = ["--push=3,0,200,0", "--order=0.5,gait,walk", f"--log={log}", "--solver=riccati"]
    assert run(["sim", "walk", *pushed]) == 1
    with np.load(log) as arrays:
        end = len(arrays["time"]) * 0.005

    with viewing(browser, log, delay=0.25) as (page, _, _):
        rows = page.get_by_role("img", name="Timeline").inner_text().splitlines()
        assert {"left_foot", "right_foot", "push", "order", "parted", "fall"} <= set(rows)
        switch(page, "Plan", "See through", *LAYERS[1:])
        start = head_in(picture_when(page, only_the_robot))
        go_to(page, 2.8)
        picture_when(page, lambda pixels: head_in(pixels)[0] > start[0] + 30)

        page.mouse.move(240, 500)  # Follow must find the robot again, wherever the camera looks.
        page.mouse.down(button="right")
        page.mouse.move(340, 500)
        page.mouse.up(button="right")
        picture_when(page, lambda pixels: head_in(pixels)[0] > start[0] + 110)
        go_to(page, 0.1)  # By then, the server has heard where the camera is.
        switch(page, "Follow")
        centred = head_in(picture_when(page, lambda pixels: abs(head_in(pixels)[0] - 240) < 6))
        switch(page, "Play")
        seen = set()
        while len(seen) < 8:  # Thirds of a second, of those that the run has.
            assert head_in(picture_when(page, lambda _: True)) == pytest.approx(centred, abs=7)
            seen.add(int(3 * shown_time(page)))

        jump(page, "Cause", "first cause: a push of (0, 200, 0) N·s, at 3.00 s")
        assert shown_time(page) == 3
        expect(page.get_by_label("Play")).not_to_be_checked()
        cursor, push = (
            page.locator(selector).bounding_box()["x"]
            for selector in (".rt-cursor", ".rt-row:has-text('push') path")
        )
        assert cursor == pytest.approx(push, abs=1.5)
        jump(page, "Fall", "fell: ")
        assert shown_time(page) == pytest.approx(end)


def test_the_robot_is_in_sight_in_a_narrow_window_and_the_time_box_tells_the_truth(
    browser, tmp_path
):
    rtplan.plan(rtplan.load_scenario("walk")).save(tmp_path / "walk.npz")
    with viewing(browser, tmp_path / "walk.npz", width=640) as (page, _, _):
        box, end = page.get_by_role("textbox"), rtplan.load_scenario("walk").duration
        box.fill("2,5", force=True)
        page.get_by_text("2.500 s").wait_for()
        box.fill("99", force=True)
        expect(box).to_have_value(f"{end:g}", timeout=1000 * PATIENCE)
        page.get_by_text(f"{end:.3f} s").wait_for()
        go_to(page, 0)
        switch(page, *LAYERS[1:])

        def is_whole(pixels):
            """The feet are in the picture, and nothing is at its edges."""
            return purple(pixels) > 3 and inked(pixels) == inked(pixels[6:-6, 6:-6])

        for width in (640, 420, 640):
            page.set_viewport_size({"width": width, "height": 560})
            panel = page.get_by_role("img", name="Timeline")
            expect(page.locator("canvas[data-engine]")).to_have_css(
                "height", "560px" if width == 640 else "280px", timeout=1000 * PATIENCE
            )
            corner = panel.bounding_box()
            free = (corner["x"] - 24, 560) if width == 640 else (width, corner["y"] - 70)
            picture_when(page, is_whole, {"x": 0, "y": 0, "width": free[0], "height": free[1]})
