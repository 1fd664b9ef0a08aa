"""A run as .mp4 or .gif, rendered without a screen."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

import mujoco
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from rtplan.errors import InputError, missing_extra
from rtplan.files.atomic import check_writable, replacing
from rtplan.model.angles import Array
from rtplan.model.scenario import Scenario
from rtplan.sim.fullbody.body import load_body
from rtplan.sim.fullbody.ground import add_ground

Picture = NDArray[np.uint8]


@dataclass(frozen=True)
class Format:
    width: int
    height: int
    rate: int


FORMATS = {".mp4": Format(960, 540, 25), ".gif": Format(480, 300, 10)}
_GIF_COLOURS = 48
_SKY = (0.93, 0.95, 0.97)
# The camera follows the CoM, smoothed over this many seconds so that it does not sway.
_CAMERA_LAG = 0.6
# A walk shorter than this many CoM heights fits in the picture of a camera that stands still.
_STILL_CAMERA = 3.5


def check_video(path: str) -> None:
    """Raise the `InputError` that `write_video` would, before there is a run."""
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError("a video's name must end in .mp4 or .gif", file=path)
    if not all(find_spec(module) for module in ("av", "OpenGL", "PIL")):
        raise missing_extra("--video", "video")
    check_writable(path)
    with _opengl(1, 1):
        pass


def write_video(
    path: str, scenario: Scenario, model: str | None, ground_error: float, log: Mapping[str, Array]
) -> None:
    """Plays a log back. The physics ran without the meshes that are only for show."""
    spec = load_body(scenario.robot, scenario.gravity, model, shown=True).description.spec
    add_ground(spec, scenario, ground_error)
    time, qpos, com, size = log["time"], log["qpos"], log["com"], scenario.robot.com_height
    suffix = Path(path).suffix.lower()
    form = FORMATS[suffix]
    times = np.arange(time[0], time[-1] + 1e-9, 1 / form.rate)
    rows = np.searchsorted(time, times - 1e-9)
    with _opengl(form.width, form.height):
        cameras = _cameras(com[rows], size, form.rate)
        pictures = _render(_stage(spec, form, size), qpos[rows], cameras, form)
        content = io.BytesIO()
        (_write_gif if suffix == ".gif" else _write_mp4)(content, pictures, form)
    with replacing(path) as file:
        file.write(content.getbuffer())


@contextmanager
def _opengl(width: int, height: int) -> Iterator[None]:
    backend = "osmesa" if os.environ.get("MUJOCO_GL") == "osmesa" else "egl"
    try:
        context = import_module(f"mujoco.{backend}").GLContext(width, height)
        context.make_current()
    except Exception as error:  # PyOpenGL fails in many ways when a library is missing.
        raise InputError(
            f"--video cannot start OpenGL through {backend} ({error}). "
            "On Debian: apt install libegl-mesa0 libegl1 libgl1 libgl1-mesa-dri libopengl0"
        ) from None
    try:
        yield
    finally:
        context.free()


def _stage(spec: mujoco.MjSpec, form: Format, size: float) -> mujoco.MjModel:
    spec.visual.global_.offwidth, spec.visual.global_.offheight = form.width, form.height
    spec.visual.global_.fovy = 30
    spec.visual.quality.shadowsize = 2048
    spec.visual.headlight.ambient, spec.visual.headlight.diffuse = [0.35] * 3, [0.35] * 3
    spec.visual.headlight.specular = [0.0] * 3
    spec.stat.extent = 4 * size
    spec.add_texture(
        name="rtplan/sky",
        type=mujoco.mjtTexture.mjTEXTURE_SKYBOX,
        builtin=mujoco.mjtBuiltin.mjBUILTIN_FLAT,
        rgb1=_SKY,
        rgb2=_SKY,
        width=8,
        height=48,
    )
    for floor in (geom for geom in spec.worldbody.geoms if not geom.meshname):
        spec.add_texture(
            name="rtplan/tiles",
            type=mujoco.mjtTexture.mjTEXTURE_2D,
            builtin=mujoco.mjtBuiltin.mjBUILTIN_CHECKER,
            rgb1=(0.8, 0.82, 0.85),
            rgb2=(0.7, 0.73, 0.77),
            width=256,
            height=256,
        )
        tiles = spec.add_material(name="rtplan/tiles", texuniform=True, texrepeat=(2, 2))
        tiles.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = "rtplan/tiles"
        floor.material = "rtplan/tiles"
    for light in spec.lights:
        spec.delete(light)
    spec.worldbody.add_light(
        type=mujoco.mjtLightType.mjLIGHT_DIRECTIONAL,
        dir=(0.3, 0.4, -1),
        diffuse=[0.5] * 3,
        specular=[0.0] * 3,
    )
    model = spec.compile()
    _hide_collision_shapes(model)
    return model


def _hide_collision_shapes(model: mujoco.MjModel) -> None:
    """Those of links that have shapes for show."""
    solid = (model.geom_contype | model.geom_conaffinity) != 0
    parts = model.body_weldid[model.geom_bodyid]
    model.geom_group = np.where(solid & np.isin(parts, parts[~solid]), 3, 0)


def _cameras(com: Array, size: float, rate: int) -> Iterator[mujoco.MjvCamera]:
    travel = np.linalg.norm(np.ptp(com, axis=0))
    if is_still := travel < _STILL_CAMERA * size:
        targets = np.broadcast_to((com.min(axis=0) + com.max(axis=0)) / 2, com.shape)
    else:
        targets = gaussian_filter1d(com, _CAMERA_LAG * rate, axis=0, mode="nearest")
    camera = mujoco.MjvCamera()
    camera.distance = 5.2 * size + (0.15 * travel + 2 * np.ptp(com[:, 2])) * is_still
    camera.azimuth, camera.elevation = 115, -16
    for target in targets:
        camera.lookat = target - (0, 0, 0.22 * size)
        yield camera


def _render(
    model: mujoco.MjModel, poses: Array, cameras: Iterator[mujoco.MjvCamera], form: Format
) -> Iterator[Picture]:
    data, options = mujoco.MjData(model), mujoco.MjvOption()
    scene = mujoco.MjvScene(model, maxgeom=model.ngeom + 100)
    window = mujoco.MjrRect(0, 0, form.width, form.height)
    context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_100)
    try:
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, context)
        for qpos, camera in zip(poses, cameras, strict=True):
            data.qpos = qpos
            mujoco.mj_kinematics(model, data)
            data.light_xdir = model.light_dir
            data.light_xpos = camera.lookat - model.stat.extent * model.light_dir
            everything = mujoco.mjtCatBit.mjCAT_ALL
            mujoco.mjv_updateScene(model, data, options, None, camera, everything, scene)
            mujoco.mjr_render(window, scene, context)
            picture = np.empty((form.height, form.width, 3), np.uint8)
            mujoco.mjr_readPixels(picture, None, window, context)
            yield np.ascontiguousarray(picture[::-1])
    finally:
        context.free()


def _write_mp4(file: BinaryIO, pictures: Iterator[Picture], form: Format) -> None:
    import av

    with av.open(file, "w", format="mp4") as container:
        stream = container.add_stream("h264", rate=form.rate)
        stream.width, stream.height, stream.pix_fmt = form.width, form.height, "yuv420p"
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
        container.mux(stream.encode(None))


def _write_gif(file: BinaryIO, pictures: Iterator[Picture], form: Format) -> None:
    """One palette and no dithering, so that what stands still costs nothing after one frame."""
    from PIL import Image

    frames = list(pictures)
    samples = Image.fromarray(np.vstack(frames[:: len(frames) // 8 + 1]))
    palette = samples.quantize(_GIF_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (
        Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in frames
    )
    first.save(file, "GIF", save_all=True, append_images=rest, duration=1000 // form.rate, loop=0)
