"""What a body's contact edges rest on: a rigid surface, or an elastic die."""

from dataclasses import dataclass

import numpy as np

from fea.errors import ModelError
from fea.problem.loads import Pressure
from fea.problem.model import Model
from fea.solver.body import Body
from fea.solver.constraints import describe_free_motion, split_motions
from fea.solver.interface import Interface, along
from geometry import make_mesh
from geometry.curves import Floats
from geometry.sizing import feature_sizes


@dataclass(frozen=True, eq=False)
class Foundation:
    """`flexibility` is the gap that the die opens for a unit force at each interface node."""

    interface: Interface
    flexibility: Floats

    @classmethod
    def under(cls, body: Body) -> "Foundation":
        """Refuses a body that could move even with its contacts closed."""
        interface = Interface.of(body.model, body.mesh)
        pressing = np.sum(body.motions[:, interface.nodes] * interface.normals, axis=-1)
        if len(free := split_motions(body.motions, pressing)[1]):
            cause = describe_free_motion(body.mesh, free)
            raise ModelError(f"the body is free to move: {cause}", "supports")
        die = getattr(body.model.shape, "die", None)
        if die is None:
            return cls(interface, np.zeros((len(interface.nodes),) * 2))
        sizes = feature_sizes(die.section.region, np.empty((0, 2)))
        for chain in interface.chains:
            sizes = sizes.with_points(
                body.mesh.nodes[chain.nodes[1::2]], np.diff(chain.arc_length[::2])
            )
        mesh = make_mesh(die, sizes)
        model = Model(die, body.model.material, [Pressure("contact", 0)], plane=body.model.plane)
        opening = along(interface.normals, interface.facing(mesh, mesh.chains_named("contact")))
        thinner = body.model.shape.thickness / die.thickness
        return cls(interface, thinner * Body(model, mesh).flexibility(opening))
