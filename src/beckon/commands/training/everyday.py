"""A fitted model of everyday wrist movement, which stands in for a background recording.

It is a mixture of low-rank Gaussians over a movement's length, starting tilt, acceleration without gravity and
angular velocity. Gravity is put back by following the turns, so that a draw is physically whole in any channels.
"""

from collections.abc import Sequence

import numpy as np

from beckon.algorithms.warping import gaussian_smoother, stretch_by_mean
from beckon.commands.channels import AS_TAUGHT, MIRRORED, TURNED_ROUND, Channels
from beckon.commands.movements import FRAMES, Movements, to_sensor
from beckon.commands.training.augmentation import slip
from beckon.imu import GRAVITY, Array
from beckon.imu.vectors import unit
from beckon.models import Model, load_model, starter_path

EVERYDAY_PATH = starter_path("commands", "everyday")

_RANK, _FRAMES = 20, 32  # principal components of a cluster, and frames of a movement
_CLUSTERS_PER_ROOT = 0.5  # clusters, as a share of the square root of the number of movements
# These weigh the quantities alike in the fit.
_LOG_LENGTH_SCALE, _TILT_SCALE = 6.0, 0.5  # per natural log unit of seconds, and per m/s² of gravity
_CHANNEL_SCALES = np.array([1 / 3] * 3 + [1.0] * 3)  # per m/s², and per rad/s

_LOG_AMPLITUDE = (0.2, 0.3)  # mean and standard deviation: a low-rank draw is weaker than real movement
_NOISE_SHARE = 1.0  # of a draw's size, at most, is added as noise: a low-rank draw is also too smooth
_ANY_STRAP_RAD = (0.6, 0.2, 0.2)  # standard deviation of the strap's turn about each axis


def fit_everyday(sets: Sequence[Movements], trained_on: str) -> Model:
    """From sets of movements with gravity and a gyroscope, each clustered by itself."""
    clusters = [cluster for movements in sets for cluster in _clusters(_as_rows(movements))]
    factors = []
    for rows in clusters:
        _, sizes, directions = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
        factors.append((sizes[:, None] * directions)[:_RANK] / np.sqrt(len(rows)))
    arrays = {
        "counts": np.array([len(rows) for rows in clusters]),
        "means": np.array([rows.mean(axis=0) for rows in clusters], np.float16),
        "factors": np.array(factors, np.float16),
    }
    return Model("everyday movement", "mixture", [], {"wrist": sets[0].channels.groups}, trained_on, arrays=arrays)


def draw_everyday(count: int, channels: Channels, rng: np.random.Generator) -> Movements:
    """Made-up everyday movements, on either wrist and with the watch either way round."""
    arrays = load_model(EVERYDAY_PATH).arrays
    shares = np.sqrt(arrays["counts"])  # the rare, large movements are the ones that resemble gestures
    drawn = zip(arrays["means"], arrays["factors"], rng.multinomial(count, shares / shares.sum()), strict=True)
    rows = np.concatenate([mean + rng.normal(size=(n, len(factors))) @ factors for mean, factors, n in drawn])
    log_length, tilt, shapes = rows[:, 0], rows[:, 1:4], rows[:, 4:]
    values = stretch_by_mean(np.eye(_FRAMES), FRAMES) @ shapes.reshape(count, _FRAMES, 6) / _CHANNEL_SCALES
    noise = rng.normal(size=values.shape) * rng.uniform(0, _NOISE_SHARE, (count, 1, 1))
    values += (gaussian_smoother(FRAMES, 0.012) @ noise) * values.std(axis=1, keepdims=True)
    values *= np.exp(rng.normal(*_LOG_AMPLITUDE, (count, 1, 1)))
    seconds = np.clip(np.exp(log_length / _LOG_LENGTH_SCALE), 0.4, 10.0)
    if channels.gravity:
        turns = Movements(values, seconds, channels).orientations
        values[..., :3] += to_sensor(turns, GRAVITY * unit(tilt))
    movements = Movements(values[..., : 3 * len(channels.groups)], seconds, channels)
    return worn_anyhow(slip(movements, _ANY_STRAP_RAD, rng), rng)


def worn_anyhow(movements: Movements, rng: np.random.Generator) -> Movements:
    """On a random wrist and a random way round, so that how a device was worn says nothing."""
    side = np.array([AS_TAUGHT, MIRRORED])[rng.integers(2, size=len(movements))]
    way = np.array([AS_TAUGHT, TURNED_ROUND])[rng.integers(2, size=len(movements))]
    return movements.signed(side * way)


def _as_rows(movements: Movements) -> Array:
    gravity = movements.gravity()
    moving = np.concatenate([movements.acc - gravity, movements.gyro], axis=2) * _CHANNEL_SCALES
    shapes = (stretch_by_mean(np.eye(FRAMES), _FRAMES) @ moving).reshape(len(movements), -1)
    return np.column_stack([np.log(movements.seconds) * _LOG_LENGTH_SCALE, gravity[:, 0] * _TILT_SCALE, shapes])


def _clusters(rows: Array) -> list[Array]:
    """A small cluster would give its few recordings away, and is left out."""
    from sklearn.cluster import KMeans

    count = int(np.sqrt(len(rows)) * _CLUSTERS_PER_ROOT)
    cluster = KMeans(count, n_init=1, random_state=0).fit_predict(rows)
    return [rows[cluster == each] for each in range(count) if (cluster == each).sum() >= 2 * _RANK]
