"""Reference motions for learned controllers. The modules need the extra `robots`, but this one."""

FPS_BY_SUFFIX = {".csv": 30, ".npz": 50}
"""What the trainers take each kind of file to have."""
MAX_FPS = 1000
MESH_SUFFIXES = (".stl", ".obj", ".ply", ".glb")
