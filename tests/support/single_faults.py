"""The sum over every single fault of an exported circuit, in plain NumPy: what rare noise loses, exactly."""

import numpy as np

import bbqram
from tests.support.library import image_of, normalised, run
from tests.support.noisy import CHANNELS, layers_of

KINDS = ("x", "y", "z", "reset")
STRUCTURED = {
    "Peaked": np.where(np.arange(16) == 13, 1, 1e-3),
    "One-hot": np.eye(16)[11],
    "Smooth": np.exp(-((np.linspace(0, 1, 16) - 0.4) ** 2) / 0.02),
    "Sparse": np.bincount([1, 6, 12], [0.99, 0.03, -0.14], 16),
}


class Runs:
    """All runs side by side: a column for each branch of each. Run 0 has no fault, and its columns come first."""

    def __init__(self, qubit_count, start):
        self.bits = np.array([[value >> qubit & 1 for value in start] for qubit in range(qubit_count)], bool)
        self.amplitudes = np.full(len(start), len(start) ** -0.5, complex)
        self.runs, self.count, self.forked = np.zeros(len(start), int), 1, []

    def fork(self, qubit, kind):
        """A new run: run 0 with this fault. A reset leaves its qubit's old value outside, as runs that add up."""
        own = slice(np.searchsorted(self.runs, 1))
        one, amplitudes = self.bits[qubit, own], self.amplitudes[own]
        for kept in (one, ~one) if kind == "reset" else (slice(None),):
            bits = self.bits[:, own].copy()
            bits[qubit] = {"z": one, "reset": False}.get(kind, ~one)
            signed = np.where(one & (kind in "yz"), -amplitudes, amplitudes)[kept]
            self.forked.append((bits[:, kept], signed, np.full(len(signed), self.count)))
            self.count += 1
            yield self.count - 1

    def apply(self, operations):
        if self.forked:
            columns = zip((self.bits, self.amplitudes, self.runs), *self.forked, strict=True)
            self.bits, self.amplitudes, self.runs = (np.concatenate(column, axis=-1) for column in columns)
            self.forked = []
        for operation, qubits in operations:
            bits, (*controls, target) = self.bits, qubits
            if operation.name in ("x", "cx", "ccx"):
                bits[target] ^= bits[controls].all(axis=0)
            elif operation.name in ("swap", "cswap"):
                bits[qubits[-2:]] ^= (bits[qubits[-2]] ^ bits[target]) & bits[qubits[:-2]].all(axis=0)
            else:
                self._rotate(getattr(operation, "base_gate", operation).to_matrix(), controls, target)

    def _rotate(self, matrix, controls, target):
        old, is_on = self.bits[target].astype(int), self.bits[controls].all(axis=0)
        if not matrix[0, 1]:
            self.amplitudes = self.amplitudes * np.where(is_on, matrix[old, old], 1)
            return
        self.bits[target] = False
        firsts, pairs = self.groups(self.bits)
        both = np.zeros((len(firsts), 2), complex)
        both[pairs, old] = self.amplitudes
        both = np.where(is_on[firsts, None], both @ matrix.T, both)
        pairs, new = np.nonzero(np.abs(both) > 1e-14)
        self.bits, self.runs = self.bits.take(firsts[pairs], axis=1), self.runs[firsts[pairs]]
        self.bits[target], self.amplitudes = new, both[pairs, new]

    def groups(self, bits):
        """Of the columns that have the same run and these same bits, by run: a column of each, and each column's."""
        keys = np.zeros(len(self.runs), np.int64)
        for row, label in zip(bits, np.random.default_rng(0).integers(1 << 44, size=len(bits)), strict=True):
            keys ^= row * label
        return np.unique(self.runs << 44 | keys, return_index=True, return_inverse=True)[1:]

    def figures(self, target, width):
        """For each run, as `figures_of_branches` has them."""
        firsts, groups = self.groups(self.bits[width:])
        terms = self.amplitudes * sum(
            np.conj(value) * (self.bits[:width] == [[bool(index >> bit & 1)] for bit in range(width)]).all(axis=0)
            for index, value in target.items()
        )
        overlaps = np.bincount(groups, terms.real) ** 2 + np.bincount(groups, terms.imag) ** 2
        is_clean = ~self.bits[width:].any(axis=0)
        return np.transpose(
            [
                np.bincount(self.runs[firsts], overlaps, self.count),
                np.bincount(self.runs, is_clean * np.abs(self.amplitudes) ** 2, self.count),
                np.bincount(self.runs[firsts], is_clean[firsts] * overlaps, self.count),
            ]
        )


def single_faults(circuit, target, start=(0,), width=None):
    """A function from a rare `noise` and its qubits to the loss of fidelity, and of post-selected fidelity.

    The circuit starts with the values of `start` in equal superposition. With a `width`, `target` is a dict.
    """
    layers, count = layers_of(circuit), circuit.num_qubits
    runs, faults, latest = Runs(count, start), [], {}
    for layer in layers:
        runs.apply(layer)
        busy = {qubit for _, qubits in layer for qubit in qubits}
        # A fault does the same in every layer until its qubit's next gate.
        for qubit in busy if latest else range(count):
            latest[qubit] = {"busy": 0, "idle": 0}
            faults += [(qubit, kind, latest[qubit], list(runs.fork(qubit, kind))) for kind in KINDS]
        for qubit, sites in latest.items():
            sites["busy" if qubit in busy else "idle"] += 1
    runs.apply([])
    figures = runs.figures(target if width else dict(enumerate(target)), width or len(target).bit_length() - 1)
    changes = np.array([figures[own].sum(axis=0) - figures[0] for *_, own in faults])

    def losses(gate=0, idle=0, channel="depolarizing", noisy=range(count)):
        weights = CHANNELS[channel] if isinstance(channel, str) else channel
        rates = [
            (qubit in noisy) * weights.get(kind, 0) * (gate * sites["busy"] + idle * sites["idle"])
            for qubit, kind, sites, _ in faults
        ]
        fidelity, clean, both = np.array(rates) @ changes / sum(weights.values())
        return -fidelity, (clean * figures[0, 2] / figures[0, 1] - both) / figures[0, 1]

    return losses


def errors_in_stderrs(values, trajectories, seeds):
    """For each channel, a row for each seed: how far out the fidelity is, and the post-selected one."""
    encoding, rates = {"method": "angles", "precision": 12}, {"gate": 1e-8, "idle": 1e-8}
    faultless, image = bbqram.prepare(values, **encoding), image_of(values, **encoding)
    losses = single_faults(faultless.to_qiskit(), normalised(values))
    for channel in CHANNELS:
        exact = faultless.result.fidelity - np.array(losses(channel=channel, **rates))
        noise = rates | {"channel": channel, "trajectories": trajectories}
        found = [run(image, noise=noise, seed=seed).result["noise"] for seed in range(seeds)]
        figures = np.array(
            [[(one["fidelity"], one["stderr"]) for one in (each, each["post_selected"])] for each in found]
        )
        yield (figures[:, :, 0] - exact) / figures[:, :, 1]
