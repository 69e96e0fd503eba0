"""The stated errors of a contact, against much finer runs. The figures in docs/validation.md."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

import rotorlife
from tests.validation.finer_contact import errors, run_and_finer
from tests.validation.seeded_designs import joint


def compared(seed):
    found, fine = run_and_finer(joint(seed)[1])
    warned = any("fretting parameter is only good to" in each for each in found["warnings"])
    parameter, averaged = (
        found["fretting"]["parameter"],
        found["inputs"]["fretting"]["averaging_length"],
    )
    # The aims that docs/contact.md states.
    aim = 0.15 if parameter == "ruiz" else 0.02 if averaged or seed % 3 == 2 else 0.05
    return parameter, None if warned else aim, errors(found, fine)


@pytest.mark.validation
def test_the_stated_errors_of_20_joints(monkeypatch):
    """The least errors were chosen on lower seeds, but for that of Fatemi-Socie on the cusp."""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        joints = list(pool.map(compared, range(41, 61)))
    for parameter, aim, pairs in joints:
        true, stated = pairs[parameter]
        assert true <= (aim or stated)
    pairs = {
        (seed, key): pair for seed, (*_, each) in enumerate(joints) for key, pair in each.items()
    }
    beyond = {key: pair for key, pair in pairs.items() if pair[0] > pair[1]}
    assert len(pairs) > 200 and len(beyond) <= 0.02 * len(pairs), beyond


@pytest.mark.validation
def test_the_fans_peak_pressure_is_within_its_stated_error():
    true, stated = errors(*run_and_finer(rotorlife.example("fan")))["peak_pressure"]
    assert true <= stated
