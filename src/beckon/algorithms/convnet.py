"""A small convolutional network that tells two classes of series apart: PyTorch fits it, and plain arrays run it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beckon.algorithms.arrays import Array, Array32

_WIDTHS = (24, 32, 32, 32)  # channels of each convolution
_TAPS, _STRIDE = 5, 2
_DENSE_UNITS, _DROPOUT = 32, 0.3
_BATCH, _LEARNING_RATE, _DECAY = 96, 0.005, 0.05


@dataclass(frozen=True, eq=False)
class ConvNet:
    layers: tuple[tuple[Array32, Array32], ...]  # weights and biases in PyTorch's shapes: the convolutions, then dense

    def log_odds(self, series: Array) -> Array:
        """(n, frames, channels) to (n,)."""
        values = series.astype(np.float32)
        *convolutions, hidden, output = self.layers
        for weights, bias in convolutions:
            padded = np.pad(values, ((0, 0), (_TAPS // 2, _TAPS // 2), (0, 0)))
            windows = sliding_window_view(padded, _TAPS, axis=1)[:, ::_STRIDE]
            values = np.maximum(np.tensordot(windows, weights, ((2, 3), (1, 2))) + bias, 0)
        units = np.maximum(values.swapaxes(1, 2).reshape(len(values), -1) @ hidden[0].T + hidden[1], 0)
        return np.asarray((units @ output[0].T + output[1])[:, 0], dtype=np.float64)

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        named = (zip(("weights", "bias"), layer, strict=True) for layer in self.layers)
        return {f"{name}.{number}.{part}": array for number, layer in enumerate(named) for part, array in layer}

    @staticmethod
    def from_arrays(arrays: Mapping[str, NDArray[Any]], name: str) -> ConvNet:
        numbers = range(len(_WIDTHS) + 2)
        return ConvNet(tuple((arrays[f"{name}.{n}.weights"], arrays[f"{name}.{n}.bias"]) for n in numbers))

    @staticmethod
    def from_torch(network: Any) -> ConvNet:
        fitted = (layer for layer in network if hasattr(layer, "weight"))
        return ConvNet(tuple((layer.weight.detach().numpy(), layer.bias.detach().numpy()) for layer in fitted))


def torch_network(frames: int, channels: int) -> Any:
    """Untrained. It reads (n, channels, frames)."""
    from torch import nn

    layers: list[nn.Module] = []
    for width in _WIDTHS:
        layers += [nn.Conv1d(channels, width, _TAPS, _STRIDE, _TAPS // 2), nn.ReLU()]
        frames, channels = (frames + 1) // _STRIDE, width
    dense = [nn.Dropout(_DROPOUT), nn.Linear(frames * channels, _DENSE_UNITS), nn.ReLU(), nn.Linear(_DENSE_UNITS, 1)]
    return nn.Sequential(*layers, nn.Flatten(), *dense)


def fit_convnet(series: NDArray[Any], is_positive: NDArray[np.bool_], steps: int, signs: Array) -> ConvNet:
    """From (n, frames, channels), in `steps` batches. Each example is multiplied by a random row of `signs`."""
    import torch

    rng = np.random.default_rng(0)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        network = torch_network(*series.shape[1:])
        optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, total_steps=steps)
        for _ in range(steps):
            batch = rng.integers(len(series), size=_BATCH)
            signed = series[batch].astype(np.float32) * rng.choice(signs, _BATCH)[:, None].astype(np.float32)
            log_odds = network(torch.tensor(signed.swapaxes(1, 2)))[:, 0]
            wanted = torch.tensor(is_positive[batch], dtype=torch.float32)
            optimiser.zero_grad()
            torch.autograd.backward(torch.nn.functional.binary_cross_entropy_with_logits(log_odds, wanted))
            optimiser.step()
            schedule.step()
    return ConvNet.from_torch(network)
