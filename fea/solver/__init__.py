"""From a problem on given meshes to its displacements and stresses."""
