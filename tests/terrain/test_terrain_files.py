"""Each format, scenarios that name one, and what a wrong file is told."""

import json
from functools import partial
from pathlib import Path

import jsonschema
import maps
import numpy as np
import pytest
import shapely
import trimesh
from PIL import Image
from pypcd4 import Encoding, PointCloud
from terrains import slab

import rtplan
from rtplan import Goal, InputError, Scenario
from rtplan.files.schema import SCHEMA_FILE
from rtplan.files.terrain import read_surface
from rtplan.model.terrain import TerrainFile

STAIRS = maps.stairs(0.1, count=2)
MESH, POINTS = maps.mesh_of(STAIRS), maps.cloud_of(STAIRS, density=4000)
HEIGHTS, ORIGIN = maps.heights_of(STAIRS)
GRID = {"cell_size": 0.02, "origin": ORIGIN}
Y_UP = trimesh.transformations.rotation_matrix(-np.pi / 2, (1, 0, 0))
SCENE = """<mujoco><asset>
<hfield name="h" nrow="2" ncol="2" size=".45 .6 .2 .1" elevation="1 1 1 0"/>
<mesh name="m" vertex="0 -.6 0  0 .6 0  1.5 -.6 0  1.5 .6 0
0 -.6 .1  0 .6 .1  1.5 -.6 .1  1.5 .6 .1"/>
</asset><worldbody><geom type="plane" size="0 0 1"/><geom type="mesh" mesh="m" pos=".6 0 0"/>
<body pos="1.5 0 .1" euler="0 0 90"><geom type="box" size=".6 .6 .1"/></body>
<geom type="hfield" hfield="h" pos="0 3 0"/><geom type="capsule" size=".1 .3" pos="3 3 0"/>
<geom type="box" size=".2 .2 .05" contype="0" conaffinity="0"/>
<body><freejoint/><geom type="box" size=".2 .2 .15"/></body></worldbody></mujoco>"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def image(name, white, dtype):
    known = ~np.isnan(HEIGHTS)
    grey = np.round(np.nan_to_num(HEIGHTS) / 0.5 * white).astype(dtype)
    Image.fromarray(grey if white > 255 else np.dstack((grey, known * np.uint8(255)))).save(name)


def pcd(encoding):
    points = np.vstack((POINTS, [np.full(3, np.nan)])).astype(np.float32)
    return lambda name: PointCloud.from_xyz_points(points).save(name, encoding)


def text(content):
    return lambda name: Path(name).write_text(content)


def pcl_ply(name):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(POINTS)}\n{axes}"
    header += "element face 0\nelement camera 1\nproperty float focal\nend_header\n"
    Path(name).write_bytes(header.encode() + np.append(POINTS, 0).astype("<f4").tobytes())


def gltf(name):
    for part, content in trimesh.exchange.gltf.export_gltf(MESH.scene()).items():
        Path(name if part == "model.gltf" else part).write_bytes(content)


def assert_stairs(regions):
    robot = rtplan.load_robot("biped")
    for x, height in (0, 0), (0.75, 0.1), (1.5, 0.2):
        goal = Scenario(robot=robot, terrain=regions, goal=Goal(position=(x, 0))).goal
        assert goal.com == pytest.approx((x, 0, height + robot.com_height), abs=0.004)


@pytest.mark.parametrize(
    ("name", "write", "keys"),
    [
        *((f"a.{suffix}", MESH.export, {}) for suffix in ("stl", "STL", "obj", "ply", "glb")),
        ("a.stl", lambda name: MESH.export(name, "stl_ascii"), {}),
        ("a.gltf", gltf, {}),
        ("a.glb", MESH.copy().apply_transform(Y_UP).export, {"rpy": (1.5708, 0, 0)}),
        ("a.stl", MESH.copy().apply_scale(1000).export, {"scale": 0.001}),
        ("a.xml", text(SCENE), {}),
        ("a.npy", lambda name: np.save(name, HEIGHTS), GRID),
        (
            "a.npy",
            lambda name: np.save(name, np.nan_to_num(1000 * HEIGHTS, nan=-9999).astype(np.int16)),
            GRID | {"height_scale": 0.001, "unknown": -9999},
        ),
        ("a.png", lambda name: image(name, 255, np.uint8), GRID | {"height_scale": 0.5}),
        ("a.png", lambda name: image(name, 65535, np.uint16), GRID | {"height_scale": 0.5}),
        *(("a.pcd", pcd(Encoding(kind)), {}) for kind in ("ascii", "binary", "binary_compressed")),
        ("a.ply", trimesh.PointCloud(POINTS).export, {}),
        ("a.ply", pcl_ply, {}),
        ("a.xyz", lambda name: np.savetxt(name, POINTS, "%.4f", ",", header="x,y,z"), {}),
        ("a.xyz", lambda name: np.savetxt(name, POINTS, "%.4f", "; ", "\r\n", "X;Y;Z", "", ""), {}),
        ("a.xyz", lambda name: np.savetxt(name, POINTS, header="//X Y Z\n9", comments=""), {}),
    ],
)
def test_each_format_gives_the_stairs(name, write, keys):
    write(name)
    assert_stairs(rtplan.load_terrain(name, **keys))


@pytest.mark.parametrize(
    ("name", "write", "keys", "words"),
    [
        ("a.stl", MESH.copy().apply_scale(1000).export, "", "millimetres, give `scale: 0.001`"),
        ("a.xyz", lambda name: np.savetxt(name, 1000 * POINTS), "", "`scale: 0.001`"),
        ("a.npy", lambda name: np.save(name, 1000 * HEIGHTS), "cell_size: 0.02", "`height_scale"),
        ("a.npy", lambda name: np.save(name, HEIGHTS), "cell_size: 20", "write 0.02"),
        ("a.npy", lambda name: np.save(name, HEIGHTS), "", "needs `cell_size`"),
        ("a.npy", lambda name: np.save(name, HEIGHTS * np.nan), "cell_size: 0.02", "no ground"),
        ("a.npy", lambda name: np.save(name, POINTS), "cell_size: 0.02", "as .xyz"),
        ("a.npy", lambda name: np.save(name, [{}]), "cell_size: 0.02", "cannot be read"),
        ("a.glb", MESH.copy().apply_transform(Y_UP).export, "", "`rpy: [1.5708, 0, 0]`"),
        ("a.xyz", lambda name: np.savetxt(name, POINTS[:, [0, 2, 1]]), "", "y up"),
        ("a.stl", MESH.export, "rpy: [90, 0, 0]", "degrees"),
        ("a.stl", MESH.export, "cellsize: 0.1", "did you mean 'cell_size'"),
        ("a.stl", MESH.export, "origin: [5, 0]", "spans x 4.31 to"),
        ("a.png", lambda name: image(name, 255, np.uint8), "cell_size: 0.02", "`height_scale`"),
        (
            "a.png",
            lambda name: image(name, 65535, np.uint16),
            "cell_size: 0.02, height_scale: 0.001",
            "`height_scale: 65.535`",
        ),
        ("a.png", lambda name: Image.new("RGB", (9, 9), "red").save(name), "", "in colour"),
        ("a.png", lambda name: Image.new("1", (5000, 5000)).save(name), "", "the limit is"),
        ("a.pcd", text("FIELDS x y z\nPOINTS 30000000\nDATA ascii\n"), "", "the limit is"),
        ("a.xyz", text("0,5 0,1 0,2\n"), "", "Decimals take a point"),
        ("a.xyz", text("0 0 0\n1 1\n"), "", "cannot be read as lines of x, y and z"),
        (
            "a.stl",
            lambda name: Path(name).write_bytes(MESH.export(None, "stl")[:-9]),
            "",
            "cut off",
        ),
        ("a.stl", text(""), "", "a.stl: is empty"),
        ("a.las", text("x"), "", "must end in one of .stl"),
        ("a.stl", lambda name: None, "", "no such file"),
        *(
            (f"a.{end}", text("x\n"), "", f"a.{end}: ")
            for end in ("png", "pcd", "xml", "ply", "glb")
        ),
    ],
)
def test_a_wrong_file_is_told_its_likely_cause(name, write, keys, words):
    write(name)
    Path("task.yaml").write_text(f"robot: g1\nterrain: {{file: {name}, {keys}}}\n")
    with pytest.raises(InputError, match=r"^task\.yaml:2: terrain") as refusal:
        rtplan.load_scenario("task.yaml")
    assert words in str(refusal.value)


def write_obj(corners, faces):
    lines = [f"v {x} {y} {z}" for x, y, z in corners] + ["vn 0 0 1"]
    lines += ["f " + " ".join(f"{k - len(corners)}//1" for k in face) + " " for face in faces]
    Path("a.obj").write_bytes("\r\n".join(lines).encode())
    return "a.obj"


def write_ply(corners, faces, binary=False):
    axes = "".join(f"property double {axis}\n" for axis in "xyz")
    header = f"ply\nformat {'binary_little_endian' if binary else 'ascii'} 1.0\n"
    header += f"element vertex {len(corners)}\n{axes}element face {len(faces)}\n"
    header += "property list int int vertex_indices\nend_header\n"
    rows = [*np.array(corners, "<f8"), *(np.array((len(face), *face), "<i4") for face in faces)]
    body = [row.tobytes() if binary else f"{' '.join(map(str, row))}\n".encode() for row in rows]
    Path("a.ply").write_bytes(header.encode() + b"".join(body))
    return "a.ply"


@pytest.mark.parametrize("write", [write_obj, write_ply, partial(write_ply, binary=True)])
@pytest.mark.parametrize(
    "outline",
    [
        [(2, -1), (2, 0), (0, 0), (0, 2), (-1, 2), (-1, -1)],
        [(2, -1), (0, 0), (-1, 2), (-1, -1)],
        [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)],
    ],
    ids=["L", "dart", "frame"],
)
def test_a_concave_face_is_ground_only_where_it_is(write, outline):
    truth = shapely.make_valid(shapely.Polygon(outline))
    for first in range(0, len(outline), 2):
        faces = [np.roll(range(len(outline)), first).tolist()]
        regions = rtplan.load_terrain(write([(x, y, 0) for x, y in outline], faces))
        found = shapely.union_all([shapely.Polygon(region.vertices) for region in regions])
        assert (found - truth).area < 1e-4
        assert found.area > 0.9 * truth.area


@pytest.mark.parametrize("write", [write_obj, write_ply])
def test_an_extruded_profile_of_stairs_has_no_walls_where_its_sides_are_notched(write):
    profile = [(-0.7, -0.1), (2.1, -0.1), (2.1, 0.2), (0.9, 0.2), (0.9, 0.1), (0.6, 0.1)]
    profile += [(0.6, 0), (-0.7, 0)]
    count = len(profile)
    faces = [list(range(count)), list(range(2 * count - 1, count - 1, -1))]
    faces += [[k, k + count, (k + 1) % count + count, (k + 1) % count] for k in range(count)]
    name = write([(x, y, z) for y in (-0.6, 0.6) for x, z in profile], faces)
    assert_stairs(rtplan.load_terrain(name))
    mesh = read_surface(TerrainFile(file=name))
    solid, side = trimesh.Trimesh(mesh.vertices, mesh.faces), shapely.Polygon(profile)
    assert solid.area == pytest.approx(2 * side.area + 1.2 * side.length)
    assert solid.volume == pytest.approx(1.2 * side.area)


def test_a_corridor_with_tall_walls_is_not_taken_for_y_up():
    walls = [maps.block(0, 4, y, y + 0.1, 2.5) for y in (-0.7, 0.6)]
    maps.mesh_of([maps.block(0, 4, -0.7, 0.7, 0, -0.1), *walls]).export("a.stl")
    assert sum("hand" in region.allow for region in rtplan.load_terrain("a.stl")) >= 2


def test_a_missing_library_names_the_extra(monkeypatch):
    MESH.export("a.stl")
    monkeypatch.setattr("rtplan.terrain.readers.find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs the extra 'terrain'"):
        rtplan.load_terrain("a.stl")


def test_what_is_saved_of_three_lines_needs_no_mesh(rtplan_cli):
    Path("task").mkdir()
    MESH.export("task/a.stl")
    fields = {"robot": "biped", "terrain": "a.stl", "goal": {"position": [1.2, 0]}}
    jsonschema.validate(fields, json.loads(SCHEMA_FILE.read_text()))
    Path("task/task.json").write_text(json.dumps(fields))
    scenario = rtplan.load_scenario("task/task.json")
    rtplan.plan(scenario, solver="riccati", contact_solver="search").save("plan.npz")
    rtplan.save_scenario(scenario, "saved.yaml")
    run = "task/task.json", "--plant=centroidal", "--solver=riccati", "--duration=0.1"
    rtplan_cli("sim", *run, "--record=run.mcap")
    Path("task/a.stl").unlink()
    assert rtplan.load_plan("plan.npz").com[-1] == pytest.approx((1.2, 0, 1.0), abs=0.02)
    assert rtplan.load_scenario("saved.yaml") == scenario
    assert rtplan_cli("replay", "run.mcap")[0] == 0


def test_a_goal_s_height_follows_the_terrain_and_needs_some():
    flat = Scenario(robot=rtplan.load_robot("go2"), goal=Goal(position=(0.6, 0)))
    assert flat.goal.com == (0.6, 0, 0.3)
    stairs = flat.replace(terrain=rtplan.terrain_from_height_map(HEIGHTS, 0.02, ORIGIN))
    assert stairs.goal.com == pytest.approx((0.6, 0, 0.35))  # its front feet are a step higher
    with pytest.raises(InputError, match=r"goal\.position: no region .* spans x"):
        stairs.replace(goal=Goal(position=(9, 0)))
    with pytest.raises(InputError, match="give one of them"):
        Goal(position=(1, 0), com=(2, 0, 1))


def test_a_map_that_is_sent_without_its_keys_is_told_where_they_go(rtplan_cli):
    np.save("a.npy", HEIGHTS)
    code, _, said = rtplan_cli("send", "--channel=none", "terrain", "a.npy")
    assert (code, "`cell_size`" in said, "terrain: {file: a.npy" in said) == (2, True, True)


def test_a_foot_may_start_on_a_seam_but_not_over_a_gap():
    def stance(gap):
        terrain = [slab(-1, -gap / 2), slab(gap / 2, 1)]
        return Scenario(robot=rtplan.load_robot("g1"), terrain=terrain).contacts

    assert [c.position for c in stance(0.06)] == [c.position for c in stance(0.0)]
    with pytest.raises(InputError, match="no region for a foot lies under left_foot"):
        stance(0.12)


def test_the_command_writes_regions_that_a_scenario_can_name(rtplan_cli):
    image("a.png", 255, np.uint8)
    code, _, said = rtplan_cli("terrain", "a.png")
    assert (code, "--cell-size" in said, "--height-scale" in said) == (2, True, True)
    scales = "--cell-size=0.02", "--height-scale=0.5", "--origin", *map(str, ORIGIN)
    assert rtplan_cli("terrain", "a.png", *scales, "--plot=a.png")[0] == 2
    assert rtplan_cli("terrain", "a.png", *scales, "-o", "regions.yaml", "--plot=b.png")[0] == 0
    assert np.asarray(Image.open("b.png").convert("L")).std() > 20
    Path("task.yaml").write_text("robot: biped\nterrain: regions.yaml\n")
    terrain = rtplan.load_scenario("task.yaml").terrain
    assert terrain == rtplan.load_terrain("a.png", height_scale=0.5, **GRID)
