import numpy as np
import pytest

from beckon.algorithms.convnet import ConvNet, fit_convnet, torch_network

torch = pytest.importorskip("torch")
SERIES = np.random.default_rng(0).normal(size=(200, 37, 2))


def test_it_runs_as_pytorch_does():
    network = torch_network(37, 2).eval()
    stored = ConvNet.from_arrays(ConvNet.from_torch(network).arrays("any"), "any")
    expected = network(torch.tensor(SERIES.swapaxes(1, 2), dtype=torch.float32))[:, 0].detach().numpy()
    assert stored.log_odds(SERIES) == pytest.approx(expected, abs=1e-5)


def test_it_learns_a_bump_of_either_sign():
    has_bump, series = np.arange(200) % 2 == 0, SERIES.copy()
    series[has_bump, 15:20, 0] += 4
    network = fit_convnet(series, has_bump, 100, np.array([[1.0, 1.0], [-1.0, 1.0]]))
    assert ((network.log_odds(-series) > 0) == has_bump).mean() > 0.95
