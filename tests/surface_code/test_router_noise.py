"""A noisy job at `qram_error_rate` loses in the QRAM its half of `failure`."""

import numpy as np
import pytest

import bbqram
from bbqram.errors import InvalidInput


def lost_over_promised(values, failure=0.01, **options):
    bill = bbqram.prepare(values, simulate=False, **options).physical(memory="separate", failure=failure)
    noise = {"gate": bill.qram_error_rate, "idle": bill.qram_error_rate, "where": "qram", "trajectories": 300}
    result = bbqram.prepare(values, noise=noise, seed=0, **options).result
    return (result.fidelity - result.noise.fidelity) / (failure / 2)


def gaussian(bits):
    return np.random.default_rng(1).normal(size=(1 << bits // 2, 1 << bits // 2))


@pytest.mark.parametrize(
    ("bits", "options"),
    [
        (8, {"method": "u2cr", "precision": 10}),
        (10, {"method": "u2cr", "precision": 10, "failure": 1e-4}),
        (8, {"method": "angles", "failure": 0.3}),
        (12, {"method": "angles"}),
        (10, {"method": "angles", "qram": "tapped_brigade"}),
        (8, {"method": "angles", "cells": "quantum"}),
        (8, {"method": "angles", "layout": "sparse"}),
        (8, {"method": "angles", "layout": "hashed"}),
        (10, {"method": "angles", "operation": "row_norms"}),
    ],
)
def test_the_qram_loses_what_was_promised_within_a_factor_of_two(bits, options):
    assert 0.5 < lost_over_promised(gaussian(bits), **options) < 2


@pytest.mark.parametrize(
    ("values", "options"),
    [(np.eye(256)[77], {}), (np.exp(-(np.linspace(-4, 4, 256) ** 2)), {}), (gaussian(8), {"operation": "rows"})],
)
def test_a_state_on_few_paths_loses_less(values, options):
    assert 0.1 < lost_over_promised(values, method="angles", **options) < 1.2


def test_the_tapped_brigade_gains_on_the_papers_as_they_grow():
    def gain(bits):
        papers, tapped = (
            bbqram.estimate((1, 1 << bits), method="angles", qram=qram, view="physical", memory="separate")
            for qram in ("bucket_brigade", "tapped_brigade")
        )
        return tapped.qram_error_rate / papers.qram_error_rate

    assert 1 < gain(8) < gain(30) < gain(60)


def test_amplification_has_no_law():
    with pytest.raises(InvalidInput, match='Use method "angles"'):
        bbqram.prepare(gaussian(4), method="amplification").physical(memory="separate")
