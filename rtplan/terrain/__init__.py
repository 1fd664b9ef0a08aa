"""Height maps, meshes and point clouds, made into regions. docs/terrain.md has the method."""
