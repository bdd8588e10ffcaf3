"""The benchmark's verdicts, on made-up timings whose truth is known."""

import random

import pytest

from benchmarks.polling.verdicts import Estimate, Verdict, compare, exit_status, in_turn


class NoisyMachine:
    """Its speed drifts by a factor of three, and one measurement in ten is held up badly."""

    def __init__(self, seed):
        self._random = random.Random(seed)
        self._slowness = 1.0

    def timing(self, cost):
        async def sample():
            self._slowness = min(max(self._slowness * self._random.uniform(0.9, 1.1), 1), 3)
            stall = 5 if self._random.random() < 0.1 else 1
            return cost * self._slowness * stall

        return sample


async def verdicts(ratio):
    found = []
    for seed in range(50):
        machine = NoisyMachine(seed)
        pair = in_turn(machine.timing(ratio), machine.timing(1))
        found.append((await compare("", pair, "", 1.2)).verdict)
    return found


@pytest.mark.parametrize(("ratio", "verdict"), [(1.05, Verdict.HOLDS), (1.4, Verdict.MISSED)])
async def test_noise_neither_fails_sound_code_nor_hides_a_regression(ratio, verdict):
    assert set(await verdicts(ratio)) == {verdict}


async def test_a_figure_on_its_target_stays_undecided():
    assert (await verdicts(1.2)).count(Verdict.UNSURE) >= 45


@pytest.mark.parametrize(("count", "low", "high"), [(8, 1, 8), (16, 3, 14), (100, 37, 64)])
def test_the_interval_has_the_ranks_of_the_sign_test(count, low, high):
    estimate = Estimate.of(range(count, 0, -1))
    assert (estimate.low, estimate.high) == (low, high)


def test_too_few_samples_give_no_interval():
    with pytest.raises(ValueError, match="too few"):
        Estimate.of(range(7))


def test_only_targets_that_hold_give_success():
    assert exit_status([Verdict.HOLDS, Verdict.NO_TARGET]) == 0
    assert exit_status([Verdict.HOLDS, Verdict.UNSURE]) == 3
    assert exit_status([Verdict.UNSURE, Verdict.MISSED]) == 1
