"""Hunt, Kumar and Kumbhoje's networks: two LSTM or GRU layers of 50 units over the min-max scaled signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import torch

from beckon.commands.methods import Classifier, Fitted
from beckon.commands.methods.phone import prepare
from beckon.commands.parts import Part
from beckon.imu import Array

if TYPE_CHECKING:
    from beckon.commands.training.examples import Examples, Rows

_UNITS, _LAYERS = 50, 2
_EPOCHS, _BATCH, _LEARNING_RATE = 15, 32, 0.01
_WIDTH = 16  # the range that the inputs are scaled to
_STEP = 2  # the signal is filtered to 1.5 Hz, so every second frame tells all
_PER_GESTURE, _OTHERS = 250, 2000  # training rows at most


class _RecurrentNetwork(torch.nn.Module):
    def __init__(self, method: str, channels: int, classes: int) -> None:
        super().__init__()
        layer = torch.nn.LSTM if method == "lstm" else torch.nn.GRU
        self.recurrent = layer(channels, _UNITS, _LAYERS, batch_first=True)
        if method == "lstm":
            for name, bias in self.recurrent.named_parameters():
                if name.startswith("bias_hh"):
                    bias.data[_UNITS : 2 * _UNITS] = 1.0  # the forget gates start open
        self.dense = torch.nn.Linear(_UNITS, classes)

    def forward(self, series: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.dense(self.recurrent(series)[0].mean(dim=1))
        return logits


def load(method: str, part: Part) -> Classifier:
    network = _RecurrentNetwork(method, len(part.arrays["centre"]), len(part.arrays["dense.bias"]))
    network.load_state_dict({name: torch.tensor(part.arrays[name]) for name in network.state_dict()})

    def classify(series: Array) -> Array:
        with torch.no_grad():
            return np.asarray(network(_scaled(series, part.arrays["centre"], part.arrays["range"])).numpy(), np.float64)

    return lambda movements: classify(prepare(movements))


def fit(method: str, examples: Examples, rng: np.random.Generator) -> Fitted:
    examples = examples.balanced(_PER_GESTURE, _OTHERS, rng)
    prepared = prepare(examples.movements)

    def fit_rows(rows: Rows) -> Part:
        return _train(method, prepared[rows], examples.target[rows], examples.gestures + 1, rng)

    held_out = examples.out_of_fold(lambda training, held: load(method, fit_rows(training))(examples.movements[held]))
    return Fitted(fit_rows(np.arange(len(examples))), examples, held_out)


def _scaled(prepared: Array, centre: Array, extent: Array) -> torch.Tensor:
    """Min-max scaling, centred and widened: a few violent movements would leave the rest too small to learn from."""
    return torch.tensor(_WIDTH * (prepared[:, ::_STEP] - centre) / extent, dtype=torch.float32)


def _train(method: str, prepared: Array, target: Rows, classes: int, rng: np.random.Generator) -> Part:
    centre, extent = prepared.mean(axis=(0, 1)), np.ptp(prepared, axis=(0, 1)) + 1e-6
    series, wanted = _scaled(prepared, centre, extent), torch.tensor(target)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        network = _RecurrentNetwork(method, prepared.shape[2], classes)
    optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE)
    for epoch in range(_EPOCHS):
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * (1 - epoch / _EPOCHS)
        for batch in torch.split(torch.tensor(rng.permutation(len(series))), _BATCH):
            optimiser.zero_grad()
            torch.autograd.backward(torch.nn.functional.cross_entropy(network(series[batch]), wanted[batch]))
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
    weights = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    return Part(arrays={**weights, "centre": centre, "range": extent})
