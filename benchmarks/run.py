"""`make bench`: our time and memory beside a peer's, on the same work in the same run."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks import disk, dovetail, fan, fir_tree, yielding
from benchmarks.measure import Measured, measure


@dataclass(frozen=True)
class Race:
    """The answers must agree to `agreement`."""

    work: str
    ours: Measured
    peer_name: str
    peer: Measured
    agreement: float

    def row(self) -> str:
        pairs = list(zip(self.ours.answer, self.peer.answer, strict=False))
        difference = max(abs(theirs / ours - 1) for ours, theirs in pairs)
        if not difference <= self.agreement:
            raise SystemExit(f"{self.work}: the answers differ. Ours and the peer's: {pairs}")
        ratio = self.peer.seconds / self.ours.seconds
        cells = [self.work, _cost(self.ours), f"{self.peer_name}, {_cost(self.peer)}"]
        cells += [f"{100 * difference:.2g}%", f"{float(f'{ratio:.3g}'):,g}"]
        return f"| {' | '.join(cells)} |"


def _cost(measured: Measured) -> str:
    return f"{measured.seconds:.3g} s, {measured.megabytes:.0f} MB"


def _in_turns(ours: str, peer: str, count: int) -> tuple[Measured, Measured]:
    """A short job feels the machine's own changes of speed, so the two take turns."""
    turns = [(measure(ours), measure(peer)) for _ in range(count)]
    return sorted(turns, key=lambda pair: pair[0].seconds / pair[1].seconds)[count // 2]


def kt() -> Iterator[Race]:
    ours, peer = _in_turns("disk:kt", "peers.ngsolve_disk:kt", 7)
    yield Race("D1's Kt to 0.1%", ours, "NGSolve", peer, 1e-3)


def section() -> Iterator[Race]:
    for work, own, job, agreement in (
        ("A section's peak stress to 0.1%", "peak", "peak", 1e-3),
        ("Its mission to 0.5%, with a check", "mission", "mission", 5e-3),
        ("The same, and the peer unchecked", "mission", "one_mission", 6e-3),
    ):
        ours, peer = _in_turns(f"section:{own}", f"peers.ngsolve_section:{job}", 3)
        yield Race(work, ours, "NGSolve", peer, agreement)


def elastic() -> Iterator[Race]:
    ours, peer = measure("disk:elastic", 88_000), disk.elastic_peer(88_000)
    yield Race(f"Elastic, {ours.answer[1]:,.0f} unknowns", ours, "CalculiX", peer, 1e-4)
    for unknowns in (88_000, 500_000):
        ours, peer = measure("disk:elastic", unknowns), disk.elastic_by_ngsolve(unknowns)
        yield Race(f"Elastic, {ours.answer[1]:,.0f} unknowns", ours, "NGSolve", peer, 1e-4)


def incremental() -> Iterator[Race]:
    for elements in (800, 4000):
        ours = measure("dovetail:in_plane_strain", elements)
        peer = dovetail.in_plane_strain_by_ngsolve(elements, ours.answer[2:])
        work = f"Incremental in plane strain, {ours.answer[1]:,.0f} elements"
        yield Race(work, ours, "NGSolve", peer, 0.01)


def collapse() -> Iterator[Race]:
    incremental = measure("dovetail:incremental", 800)
    _, travel, elements = incremental.answer
    peer = dovetail.incremental_peer(800, travel)
    yield Race("Dovetail, 2% bracket", measure("dovetail:bracket"), "CalculiX", peer, 0.02)
    yield Race("The same, as a command", dovetail.bracket_command(), "CalculiX", peer, 0.02)
    yield Race(f"Incremental, {elements:.0f} elements", incremental, "CalculiX", peer, 0.01)


def past_yield() -> Iterator[Race]:
    ours, peer = measure("yielding:notch"), yielding.notch_peer()
    yield Race(f"A cycled notch, {ours.answer[2]:.0f} elements", ours, "CalculiX", peer, 0.02)
    ours = measure("yielding:dovetail")
    peer = yielding.dovetail_peer(ours.answer[2:])
    work = f"A dovetail through its largest load, {ours.answer[1]:.0f} elements"
    yield Race(work, ours, "CalculiX", peer, 0.02)


def friction() -> Iterator[Race]:
    ours, peer = measure("fan:one_mesh", 0.4), fan.one_mesh_peer(0.4)
    work = f"Six frictional cycles, {ours.answer[3]:,.0f} unknowns"
    yield Race(work, ours, "CalculiX", peer, 0.02)


def lobes() -> Iterator[Race]:
    for work, yields in (("A fir tree's frictional cycle", 0), ("The same, past yield", 1)):
        ours, peer = measure("fir_tree:cycle", yields), fir_tree.cycle_peer(bool(yields))
        work += f", {ours.answer[-2]:.0f} elements and {ours.answer[-1]:.0f} steps"
        yield Race(work, ours, "CalculiX", peer, 0.03)


def cycles() -> Iterator[Race]:
    for work, job, points, agreement in (
        ("Rainflow", "rainflow", 10_000_000, 1e-12),
        ("Local stress and strain", "local_response", 20_000, 0.01),
    ):
        ours, peer = (measure(f"{side}cycles:{job}", points) for side in ("", "peers.pylife_"))
        yield Race(f"{work}, {points:,} points", ours, "pyLife", peer, agreement)


JOBS = {
    job.__name__: job
    for job in (kt, section, elastic, collapse, incremental, past_yield, friction, lobes, cycles)
}


def main(names: list[str]) -> None:
    if set(names) - set(JOBS):
        raise SystemExit(f"The jobs are {', '.join(JOBS)}.")
    print("| Work | rotorlife | Peer | Answers differ | Peer's time over ours |")
    print("|---|---|---|---|---|")
    for name in names or JOBS:
        for race in JOBS[name]():
            print(race.row(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
