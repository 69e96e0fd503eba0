"""A shape with its material, loads and supports, checked when it is made."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fea.errors import ModelError, require_finite
from fea.materials.elastic import ElasticLaw, Material, Plane
from fea.problem.loads import Load, Pull
from fea.problem.supports import EdgeSupport, PointSupport, RigidContact, Support
from fea.space.kinematics import Kinematics
from geometry import Shape
from geometry.curves import Floats, Point, format_point
from geometry.section import CRACK, CUTS, Section


@dataclass(frozen=True)
class ContactLoad(Load):
    """Stands in a body's loads for what its contacts do to it. The solver finds that."""


@dataclass(frozen=True)
class Model:
    """One body, with its material, loads and supports. It is checked when it is made.

    Parameters
    ----------
    shape : geometry.Shape
        Named shapes bring their own supports and symmetry.
    material : Material
        Its elastic constants.
    loads : sequence of Load
        Each is given for the whole part.
    supports : sequence of EdgeSupport, PointSupport or RigidContact
        For a shape that brings none, such as an outline.
    plane : {"stress", "strain"}
        Plane stress for a thin part, or plane strain for a thick one.

    Raises
    ------
    ModelError
        If a load or a support does not suit the shape.
    """

    shape: Shape
    material: Material
    loads: Sequence[Load]
    supports: Sequence[Support] = ()
    plane: Plane = "stress"

    def __post_init__(self) -> None:
        if self.plane not in ("stress", "strain"):
            raise ModelError("must be 'stress' or 'strain'", "plane")
        if not self.loads:
            raise ModelError("there is no load", "loads")
        if self.supports and self.section.brings_supports:
            raise ModelError("this shape brings its own supports", "supports")
        for support in self.supports:
            self._check_support(support)
        for load in self.loads:
            load.check(self)
            if (
                self.section.contact
                and type(load) not in (Pull, Load, ContactLoad)
                and load.loaded_edge(self) != CRACK
            ):
                raise ModelError("a dovetail root takes a pull and no other load", load)
            if (edge := load.loaded_edge(self)) not in (None, CRACK):
                assert edge is not None
                self.check_edge(edge, load)
                self._check_not_held(load, edge)

    @property
    def section(self) -> Section:
        """The modelled part of the shape."""
        return self.shape.section

    @cached_property
    def law(self) -> ElasticLaw:
        """Hooke's law for the material and the plane."""
        return ElasticLaw(self.material, self.plane)

    @property
    def kinematics(self) -> Kinematics:
        """Internal: how the section stands for the solid."""
        return Kinematics(self.shape.thickness)

    @cached_property
    def edge_supports(self) -> tuple[EdgeSupport, ...]:
        """The user's, the shape's own, and rollers on its mirror lines."""
        mirrors = CUTS if self.section.symmetry.mirrored else ()
        own = [EdgeSupport(name, "normal") for name in (*self.section.rollers, *mirrors)]
        own += [EdgeSupport(name, "tangent") for name in self.section.keyed]
        given = [support for support in self.supports if isinstance(support, EdgeSupport)]
        return (*own, *(EdgeSupport(e, s.fix) for s in given for e in self.section.parts(s.edge)))

    @cached_property
    def contact_names(self) -> tuple[str, ...]:
        """The edges in contact, as the shape and the supports name them."""
        own = (support.edge for support in self.supports if isinstance(support, RigidContact))
        return (*self.section.contact, *own)

    @cached_property
    def contact_edges(self) -> tuple[str, ...]:
        """The names of the curves in contact."""
        return self.section.parts(*self.contact_names)

    def loaded_edges(self, load: Load) -> tuple[str, ...]:
        """The names of the curves that a `load` acts on."""
        return self.section.parts(edge) if (edge := load.loaded_edge(self)) else ()

    @cached_property
    def point_supports(self) -> tuple[PointSupport, ...]:
        """Those of the supports that hold a point."""
        return tuple(s for s in self.supports if isinstance(s, PointSupport))

    @cached_property
    def support_points(self) -> Floats:
        """Where they are, as rows of x and y in mm."""
        return self.section.region.snap(np.reshape([s.at for s in self.point_supports], (-1, 2)))

    def held_directions(self, edge: str, normals: Floats) -> list[Floats]:
        """The directions in which an `edge` is held, at points with these outward `normals`."""
        return [d for s in self.edge_supports if s.edge == edge for d in s.directions(normals)]

    def is_free(self, edge: str) -> bool:
        """Whether an `edge` is a surface whose traction is known."""
        held = (*CUTS, self.section.grip, *(support.edge for support in self.edge_supports))
        return not any(part in held for part in self.section.parts(edge))

    def tractions(self, edge: str, points: Floats, normals: Floats) -> Floats:
        """Each load's traction in MPa, at `points` of an `edge` with these outward `normals`."""
        tractions = np.zeros((len(self.loads), *points.shape))
        for index, load in enumerate(self.loads):
            if edge in self.loaded_edges(load):
                tractions[index] = load.traction(self, points, normals)
        return tractions

    def temperature_rises(self, points: Floats) -> Floats:
        """Each load's rise in temperature at the `points`, in °C."""
        return np.array([load.temperature_rise(points) for load in self.loads])

    def fold(self, points: Sequence[Point] | Floats) -> tuple[Floats, Floats]:
        """The images in the model of the whole part's `points`, and matrices to carry them back."""
        given = np.asarray(points, dtype=float).reshape(-1, 2)
        require_finite("points", *given.ravel())
        folded, matrices = self.section.symmetry.fold(given)
        folded = self.section.region.snap(folded)
        outside = ~self.section.region.contains(folded)
        if outside.any():
            where = format_point(given[outside.argmax()])
            raise ModelError(f"the point {where} lies outside the material", "points")
        return folded, matrices

    def check_edge(self, name: str, culprit: object) -> None:
        """Raise ModelError against `culprit` unless an edge has this `name`."""
        edges = self.section.edges
        if name not in edges:
            nearest = difflib.get_close_matches(name, edges, n=1)
            hint = f" (did you mean '{nearest[0]}'?)" if nearest else ""
            listed = ", ".join(edges[:30]) + (", …" if len(edges) > 30 else "")
            raise ModelError(f"no edge is named '{name}'{hint}; the edges are {listed}", culprit)

    def _check_support(self, support: Support) -> None:
        if isinstance(support, RigidContact):
            self.check_edge(support.edge, support)
            if not self.is_free(support.edge):
                raise ModelError(
                    f"edge '{support.edge}' is held, so it cannot be a contact", support
                )
            return
        if isinstance(support, EdgeSupport):
            self.check_edge(support.edge, support)
            choices: tuple[str, ...] = ("x", "y", "xy", "normal", "tangent")
        else:
            choices = ("x", "y", "xy")
            try:
                self.fold([support.at])
            except ModelError as error:
                raise ModelError(error.cause, support) from None
        if support.fix not in choices:
            raise ModelError(f"fix must be one of {choices}", support)

    def _check_not_held(self, load: Load, edge: str) -> None:
        """Refuse a load that goes straight into a support."""
        moving, whole = 0.0, 0.0
        for curve in self.section.curves_named(edge):
            t = np.linspace(0.0, 1.0, 5)
            normals = curve.tangent(t) @ np.array([[0.0, -1.0], [1.0, 0.0]])
            traction = load.traction(self, curve.point(t), normals)
            whole += np.abs(traction).sum()
            for held in self.held_directions(curve.name, normals):
                traction = traction - held * np.sum(traction * held, axis=-1, keepdims=True)
            moving += np.abs(traction).sum()
        if moving < 1e-9 * whole:
            raise ModelError(f"edge '{edge}' is held against this load, so it has no effect", load)
