"""Posavljak, Tomic and Maksimovic, "Investigating Possibilities of Crack Initiation Life
Extension in Jet Engines Compressor Disks"."""

from collections.abc import Iterator
from typing import Any

from scipy.optimize import brentq

import life
import rotorlife
from rotorlife.verification.comparison import Comparison, Erratum, rows_of

# Two rows for each case: the main cycle, then 42-5-42 kN.
# nominal upper, lower, range | mean stress, strain range, stress range, peak | life, damage
_LOOPS = """
    355.871 -      355.871   96.507 0.00920004 1564.531 869.773   2096 0.00047710
    298.932 35.587 263.345  101.526 0.00621083 1361.341 -        15175 0.00006590
    391.459 -      391.459   89.076 0.01053913 1582.203 880.177   1309 0.00076394
    298.932 35.587 263.345   76.259 0.00621083 1361.341 -        16889 0.00005921
    351.618 -      351.618  103.575 0.00839119 1517.593 862.372   2995 0.00033389
    295.359 35.162 260.197  109.980 0.00576499 1259.030 -        24894 0.00004017
    386.780 -      386.780   93.948 0.00958561 1558.052 872.974   1806 0.00055371
    295.359 35.162 260.197   80.123 0.00576499 1295.030 -        28812 0.00003471
    355.871 -      355.871  172.190 0.01420315  778.083 561.231   4482 0.00022311
    298.932 35.587 263.345  160.837 0.00958004  657.928 -        14588 0.00006855
    391.459 -      391.459  179.668 0.01611625  819.441 589.389   3103 0.00032227
    298.932 35.587 263.345  147.636 0.00958004  657.928 -        14762 0.00006774
    351.618 -      351.618  167.213 0.01301527  750.323 542.374   5800 0.00017241
    295.359 35.162 260.197  156.184 0.00879543  633.470 -        19069 0.00005244
    386.780 -      386.780  174.431 0.01476007  790.519 569.690   4005 0.00024969
    295.359 35.162 260.197  143.304 0.00879543  633.470 -        19304 0.00005180
"""
_LIVES = """
    LP1S1-LH1 0.00054300  920.5
    LP1S1-LH2 0.00082315  607
    LP2S1-LH1 0.00037406 1336.5
    LP2S1-LH2 0.00058842  849.5
    LP1S2-LH1 0.00029166 1714
    LP1S2-LH2 0.00039001 1282
    LP2S2-LH1 0.00022485 2223.5
    LP2S2-LH2 0.00030149 1658
"""
_GAINS = {"LH1": "141.55", "LH2": "173.15"}
_RESPONSE_KEYS = ("mean_stress", "strain_range", "stress_range", "max_stress")
_DAMAGE_KEYS = ("cycles_to_crack", "damage")

_OTHER_STEELS_MODULUS = 229184.6
_WRONG_MODULUS = (
    "The paper's AISI 304 rows put the other steel's modulus, 229184.6 MPa, into the notch rule "
    "in place of 190000 MPa. Repeating that mistake gives the print; the computed value does not "
    "repeat it."
)
_TRANSPOSED = {"1564.531": 1546.531, "1259.030": 1295.030}
_TRANSPOSED_REASON = (
    "Two digits are transposed in the print. The first range must be twice the peak less twice "
    "the mean, 1546.53; the second is printed correctly two rows down, 1295.03."
)


def tables(everything: bool) -> Iterator[tuple[str, list[Comparison]]]:
    made: dict[int, list[Comparison]] = {number: [] for number in range(2, 6)}
    printed_loops = iter(rows_of(_LOOPS))
    hours: dict[str, Comparison] = {}
    for case, *printed_life in rows_of(_LIVES):
        results = rotorlife.run(rotorlife.example(f"extension-{case.lower()}"))
        kt, found = results["notch"]["kt"], results["initiation"]
        replays = None
        if "S2" in case:
            moduli = (results["inputs"]["material"]["E"], _OTHER_STEELS_MODULUS)
            replays = [_by_the_papers_steps(results["inputs"], modulus) for modulus in moduli]
        for index, loop in enumerate(found["loops"]):
            row, label = next(printed_loops), f"{case} cycle {index + 1}"
            high, low = loop["elastic_max"] / kt, loop["elastic_min"] / kt
            nominal = {"nominal upper": high, "nominal lower": low, "nominal range": high - low}
            made[2] += _compare(label, row[:3], nominal, None)
            both = replays and [replay["loops"][index] for replay in replays]
            made[3] += _compare(label, row[3:7], {key: loop[key] for key in _RESPONSE_KEYS}, both)
            made[4] += _compare(label, row[7:], {key: loop[key] for key in _DAMAGE_KEYS}, both)
        made[5] += _compare(case, printed_life, {k: found[k] for k in ("damage", "hours")}, replays)
        hours[case] = made[5][-1]
    for history, text in _GAINS.items():
        made[5].append(_gain(history, text, hours[f"LP2S2-{history}"], hours[f"LP1S1-{history}"]))
    for number, rows in made.items():
        yield f"Extension, Table {number}", rows
    weibull = life.Weibull(scale=336, shape=2.764)
    yield (
        "Extension, Weibull percentiles",
        [
            Comparison(f"hours at probability {share}", text, float(weibull.percentile(share)))
            for share, text in ((0.001, "27.6"), (0.999, "676.1"))
        ],
    )


def _compare(
    label: str, printed: list[str], computed: dict[str, float], replays: list[Any] | None
) -> list[Comparison]:
    rows = []
    for text, (key, value) in zip(printed, computed.items(), strict=True):
        erratum = None
        if replays:
            erratum = Erratum(replays[0][key], _WRONG_MODULUS, replays[1][key])
        elif text in _TRANSPOSED:
            erratum = Erratum(_TRANSPOSED[text], _TRANSPOSED_REASON)
        if text != "-":
            rows.append(Comparison(f"{label}, {key}", text, value, erratum))
    return rows


def _gain(history: str, printed: str, new: Comparison, old: Comparison) -> Comparison:
    assert new.erratum and new.erratum.replayed
    right, replayed = (
        100 * (hours / float(old.printed) - 1)
        for hours in (new.erratum.right, new.erratum.replayed)
    )
    computed = 100 * (new.computed / old.computed - 1)
    erratum = Erratum(right, _WRONG_MODULUS, replayed)
    return Comparison(f"{history}, gain of LP2S2 over LP1S1 [%]", printed, computed, erratum)


def _by_the_papers_steps(inputs: dict[str, Any], notch_modulus: float) -> dict[str, Any]:
    """The paper's equations (4) to (9), one root at a time, sharing no code with `life`."""
    material, notch = inputs["material"], inputs["notch"]
    modulus, cyclic, fatigue = material["E"], material["cyclic"], material["strain_life"]
    _, minor_top, minor_bottom, top, _ = inputs["history"]["pull"]

    def strain(stress: float) -> float:
        return stress / modulus + (stress / cyclic["K"]) ** (1 / cyclic["n"])

    def stress_at(pull: float) -> float:
        elastic = notch["kt"] * pull / notch["area"]
        return brentq(
            lambda s: (elastic**2 / s + elastic) / (2 * notch_modulus) - strain(s), 1, 1e4
        )

    def loop(peak: float, pull_range: float) -> dict[str, float]:
        amplitude = stress_at(pull_range / 2)

        def morrow(cycles: float) -> float:
            elastic = (fatigue["sigma_f"] - peak + amplitude) / modulus * cycles ** fatigue["b"]
            return elastic + fatigue["epsilon_f"] * cycles ** fatigue["c"] - strain(amplitude)

        cycles = brentq(morrow, 1, 1e9)
        values = (peak - amplitude, 2 * strain(amplitude), 2 * amplitude, peak, cycles, 1 / cycles)
        return dict(zip((*_RESPONSE_KEYS, *_DAMAGE_KEYS), values, strict=True))

    main = loop(stress_at(top), top)
    minor_peak = main["max_stress"] - main["stress_range"] + 2 * stress_at(minor_top / 2)
    loops = [main, loop(minor_peak, minor_top - minor_bottom)]
    damage = sum(each["damage"] for each in loops)
    return {"loops": loops, "damage": damage, "hours": inputs["history"]["hours"] / damage}
