"""Writing and running CalculiX decks."""

import os
import subprocess
import tempfile
from pathlib import Path

from geometry import Mesh


def mesh_cards(mesh: Mesh, name: str, first_node: int = 1, first_element: int = 1) -> list[str]:
    nodes = [f"{i},{x:.12g},{y:.12g}" for i, (x, y) in enumerate(mesh.nodes, first_node)]
    numbered = enumerate(mesh.triangles + first_node, first_element)
    elements = [",".join(map(str, [i, *triangle])) for i, triangle in numbered]
    return ["*NODE", *nodes, f"*ELEMENT,TYPE=CPS6,ELSET={name}", *elements]


def run_deck(cards: list[str]) -> str:
    """The .dat file of a run on two threads."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text("\n".join(cards) + "\n")
        environment = os.environ | {"OMP_NUM_THREADS": "2"}
        subprocess.run(["ccx", "job"], cwd=folder, env=environment, check=True, capture_output=True)
        return Path(folder, "job.dat").read_text()
