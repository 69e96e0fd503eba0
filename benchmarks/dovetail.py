"""The normalized limit load of the 30° dovetail, 34 mm high."""

import json
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

import fea
import rotorlife
from benchmarks.calculix import THIN, body_cards, node_set, roller_cards, run_deck
from benchmarks.measure import Measured, measure_command
from benchmarks.mesh_file import by_ngsolve
from benchmarks.worker import Work
from geometry import DovetailRoot, Mesh, make_mesh
from geometry.sizing import feature_sizes
from rotorlife.verification.collapse import design_case

_YIELD = 784.0
_ROOT = DovetailRoot(20, 3.5, 4, math.radians(30), 5, 48.4, THIN)
_MODEL = fea.Model(_ROOT, fea.Material(207_000, 0.3), [fea.Pull(_ROOT.lip_width * THIN * _YIELD)])


def bracket(tolerance: float = 0.02) -> Work:
    case = design_case("30°/34", limit={"tolerance": tolerance})

    def work() -> list[float]:
        found = rotorlife.run(case)["limit"]
        return [found["normalized"], found["meshes"][-1]["elements"]]

    return work


def bracket_command() -> Measured:
    """With no report, since the peer draws none."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(tomli_w.dumps(design_case("30°/34", limit={})), encoding="utf-8")
        flags = ("--json", "--no-report", "--out", folder)
        seconds, megabytes, printed = measure_command("run", case, *flags, repeats=5)
    return Measured(seconds, megabytes, [json.loads(printed)["limit"]["normalized"]])


def _mesh(elements: int) -> Mesh:
    sizes = feature_sizes(_ROOT.section.region, np.empty((0, 2)))
    return make_mesh(_ROOT, sizes.scaled(0.6 * math.sqrt(800 / elements)))


def incremental(elements: int) -> Work:
    """The answer is the plateau's load, the grip's travel at its end, and the elements."""
    mesh = _mesh(elements)

    def work() -> list[float]:
        path = fea.elastic_plastic(_MODEL, mesh, fea.FlowCurve(_YIELD))
        return [path.factor, path.travel[-1], len(mesh.triangles)]

    return work


def in_plane_strain(elements: int) -> Work:
    """The answer is the plateau's load, the elements, and the grip's travel at each step."""
    mesh, model = _mesh(elements), replace(_MODEL, plane="strain")

    def work() -> list[float]:
        path = fea.elastic_plastic(model, mesh, fea.FlowCurve(_YIELD))
        return [path.factor, len(mesh.triangles), *path.travel]

    return work


def in_plane_strain_by_ngsolve(elements: int, travels: list[float]) -> Measured:
    found = by_ngsolve("incremental", _mesh(elements), travels)
    return replace(found, answer=[2 * found.answer[0] / (_ROOT.lip_width * _YIELD)])


def incremental_peer(elements: int, travel: float) -> Measured:
    """The flank slides on the die by equations, which spares it the contact."""
    mesh = _mesh(elements)
    (flank,), (grip,) = mesh.chains_named("contact"), mesh.chains_named("pulled")
    cards = [*body_cards(_MODEL, mesh, "ROOT"), "*PLASTIC", f"{_YIELD},0"]
    cards += roller_cards(dict(zip(flank.nodes + 1, flank.normals, strict=True)))
    cards += [*node_set("GRIP", grip.nodes + 1), "*STEP", "*STATIC", "0.1,1"]
    cards += ["*BOUNDARY", f"GRIP,2,2,{travel:.9g}"]
    cards += ["*NODE PRINT,NSET=GRIP,TOTALS=ONLY", "RF", "*END STEP"]
    return run_deck(cards, lambda rows: [2 * rows[-1, 1] / (_ROOT.lip_width * THIN * _YIELD)], 3)
