"""The normalized limit load of the 30° dovetail, 34 mm high."""

import math

import numpy as np

import rotorlife
from benchmarks.calculix import mesh_cards, run_deck
from geometry import DovetailRoot, make_mesh
from geometry.section import CUT_START
from geometry.sizing import feature_sizes
from rotorlife.verification.collapse import design_case

_THIN = 0.01  # CalculiX makes a plate into wedges, which are in plane stress only if it is thin


def ours() -> float:
    return rotorlife.run(design_case("30°/34", limit={}))["limit"]["normalized"]


def peer() -> float:
    """About 800 elements. The flank slides on the die by equations, which spares it the contact."""
    angle = math.radians(30)
    root = DovetailRoot(20, 3.5, 4, angle, 5, 48.4, _THIN)
    mesh = make_mesh(root, feature_sizes(root.section.region, np.empty((0, 2))).scaled(0.6))
    axis, flank, grip = (
        mesh.chains_named(n)[0].nodes + 1 for n in (CUT_START, "contact", "pulled")
    )
    cards = [*mesh_cards(mesh, "ROOT"), "*NSET,NSET=GRIP", *map(str, grip), "*EQUATION"]
    for node in flank:
        cards += ["2", f"{node},1,{math.cos(angle):.12g},{node},2,{math.sin(angle):.12g}"]
    cards += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "207000,0.3", "*PLASTIC", "784,0"]
    cards += ["*SOLID SECTION,ELSET=ROOT,MATERIAL=STEEL", str(_THIN), "*STEP", "*STATIC", "0.05,1"]
    cards += ["*BOUNDARY", "GRIP,2,2,1.0", *(f"{node},1,1" for node in axis)]
    cards += ["*NODE PRINT,NSET=GRIP,TOTALS=ONLY", "RF", "*END STEP"]
    return 2 * float(run_deck(cards).split()[-2]) / (root.lip_width * _THIN * 784)
