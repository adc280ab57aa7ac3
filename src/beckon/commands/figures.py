"""Hunt, Kumar and Kumbhoje's view of how well movements separate: PCA of their slices, clustered by k-means."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.preprocessing import minmax_scale

from beckon.commands.channels import RICHEST_FIRST, richest
from beckon.commands.methods.phone import prepare, slice_statistics
from beckon.commands.movements import Movements
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.spotter import GestureSpotter
from beckon.models import Model
from beckon.recognition import Event, Recording

_MOST_POINTS = 300
_MARKERS = "os^Dv<>PX*"


def cluster_view(
    recording: Recording, events: Sequence[Event], model: Model, settings: CommandSettings
) -> dict[str, Figure]:
    """Every spotted movement of a recording as a point; those that became commands are named."""
    spotter = GestureSpotter(model, settings)
    candidates = [*spotter.feed(recording.sensors), *spotter.flush()][:_MOST_POINTS]
    if len(candidates) < 3:
        return {}
    channels = richest(RICHEST_FIRST, candidates[0].samples.groups)
    assert channels
    movements = Movements.of([candidate.samples.stack(channels.groups) for candidate in candidates], channels)
    points = PCA(2).fit_transform(minmax_scale(slice_statistics(prepare(movements))))
    count = min(len(model.labels) + 1, len(np.unique(points, axis=0)))
    clusters = KMeans(count, n_init=5, random_state=0).fit_predict(points)

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    for cluster in range(count):
        axes.scatter(*points[clusters == cluster].T, marker=_MARKERS[cluster % len(_MARKERS)], label=str(cluster + 1))
    named = {(event.start, event.end): event.label for event in events}
    for candidate, point in zip(candidates, points, strict=True):
        if label := named.get((candidate.start, candidate.end)):
            axes.annotate(label, point, xytext=(5, 4), textcoords="offset points", parse_math=False)
    axes.set(xlabel="first principal component", ylabel="second principal component")
    figure.legend(title="cluster", loc="outside right upper", frameon=False)
    return {"Spotted movements: PCA and k-means": figure}
