"""`make bench`: our time and memory beside a peer's, in one run."""

import shutil

from benchmarks import bracket, cracks, disk_kt, fan
from benchmarks.measure import Measured, measure


def show(name: str, result: Measured) -> None:
    print(
        f"  {name:<22}{result.seconds:8.2f} s{result.megabytes:7.0f} MB  answer {result.answer:.5g}"
    )


def compare(title: str, ours: Measured, peer_name: str, peer: Measured) -> None:
    print(title)
    show("rotorlife", ours)
    show(peer_name, peer)
    print(
        f"  ours over the peer's: time {ours.seconds / peer.seconds:.2f}, "
        f"memory {ours.megabytes / peer.megabytes:.2f}"
    )


def disk() -> None:
    ours, peer = measure(disk_kt.ours), measure(disk_kt.peer, repeats=3)
    compare("The eight-hole disk's Kt to 0.1%", ours, "plain scikit-fem", peer)
    if any(abs(result.answer / disk_kt.CONVERGED_KT - 1) > 1e-3 for result in (ours, peer)):
        raise SystemExit("An answer is off by more than 0.1%.")


def dovetail() -> None:
    ours, title = measure(bracket.ours, repeats=3), "The 30° dovetail's 2% bracket"
    if shutil.which("ccx") is None:
        print(f"{title} (install calculix-ccx for the peer)")
        return show("rotorlife", ours)
    peer = measure(bracket.peer, repeats=1, warm=False)
    compare(title, ours, "CalculiX, one load", peer)
    if abs(peer.answer / ours.answer - 1) > 0.02:
        raise SystemExit("The two limit loads differ by more than 2%.")


def friction() -> None:
    print("The fan, six cycles, with 10 µm at the contact's edges")
    six, one = measure(fan.six_cycles, repeats=3), measure(fan.one_cycle, repeats=3)
    show("rotorlife", six)
    show("the same, one cycle", one)
    print(f"  six cycles over one: time {six.seconds / one.seconds:.2f}")


def crack_growth() -> None:
    print("Crack growth")
    show("a meshed path", measure(cracks.meshed_path, repeats=1))
    long, short = measure(cracks.long_life), measure(cracks.short_life)
    show("a surface crack", long)
    show("the same, harder", short)
    print(f"  the long life over the short: time {long.seconds / short.seconds:.2f}")


def main() -> None:
    disk()
    dovetail()
    friction()
    crack_growth()


if __name__ == "__main__":
    main()
