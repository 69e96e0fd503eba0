"""Posavljak and Maksimović, "Redesign of Dovetail Joints Based on Estimated Low Cycle Fatigue
Life"."""

from collections.abc import Iterator

import rotorlife
from rotorlife.verification.comparison import Comparison, rows_of

_CYCLES = ("1.6-32", "12.8-32", "19.2-32", "12.8-25.6")
# nominal stress and range | mean stress, stress range, strain range | count, life, damage
_PRINTED = {
    "LP1": """
        235.33 223.56  106.826 1527.246 0.00863809  1     2643 0.000378358
        235.33 141.20  299.443 1142.012 0.00499597  3    27566 0.000108830
        235.33  94.13  489.127  762.644 0.00332765  2   242808 0.000008237
        188.26  94.13  109.759  762.644 0.00332765  1  6599058 0.000000152
    """,
    "LP2": """
        229.29 217.83  140.037 1417.701 0.00673176  1     7967 0.000125518
        229.29 137.58  375.376  947.023 0.00413267  3    79641 0.000037669
        229.29  91.72  533.189  631.398 0.00275500  2  1137703 0.000001758
        183.43  91.72  217.564  631.398 0.00275500  1 24102716 0.000000041
    """,
}
_TOTALS = {"LP1": ("0.000495576", "2017"), "LP2": ("0.000164986", "6061")}
_TABLE_NUMBERS = {"LP1": (4, 6), "LP2": (5, 7)}


def tables(everything: bool) -> Iterator[tuple[str, list[Comparison]]]:
    made: dict[int, list[Comparison]] = {number: [] for number in range(3, 8)}
    for part, printed in _PRINTED.items():
        results = rotorlife.run(rotorlife.example(f"redesign-{part.lower()}"))
        kt, life = results["notch"]["kt"], results["initiation"]
        response, damage = _TABLE_NUMBERS[part]
        for cycle, loop, row in zip(_CYCLES, life["loops"], rows_of(printed), strict=True):
            computed = [
                (3, "nominal stress", loop["elastic_max"] / kt),
                (3, "nominal range", (loop["elastic_max"] - loop["elastic_min"]) / kt),
                *(
                    (response, key, loop[key])
                    for key in ("mean_stress", "stress_range", "strain_range")
                ),
                *((damage, key, loop[key]) for key in ("count", "cycles_to_crack", "damage")),
            ]
            for (table, name, value), text in zip(computed, row, strict=True):
                made[table].append(Comparison(f"{part} {cycle} kN, {name}", text, value))
        for key, text in zip(("damage", "blocks"), _TOTALS[part], strict=True):
            made[damage].append(Comparison(f"{part} whole block, {key}", text, life[key]))
    for number, rows in made.items():
        yield f"Redesign, Table {number}", rows
