"""Handing one of our meshes to a job of NGSolve's."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import Measured, measure
from geometry import Mesh


def by_ngsolve(job: str, mesh: Mesh, *arguments: object) -> Measured:
    edges = {
        f"edge {name}": np.vstack([chain.nodes[chain.edges] for chain in mesh.chains_named(name)])
        for name in {chain.name for chain in mesh.chains}
    }
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "mesh.npz"))
        np.savez(path, nodes=mesh.nodes, triangles=mesh.triangles, **edges)
        return measure(f"peers.ngsolve_meshed:{job}", path, *arguments)
