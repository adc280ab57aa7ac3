"""Signs, as the command line and the nodes see them."""

from beckon.recognition import Kind
from beckon.signs.figures import figures
from beckon.signs.recognizer import SignRecognizer
from beckon.signs.settings import SignSettings
from beckon.signs.training.fitting import enroll, train
from beckon.signs.vocabulary import METHODS

KIND = Kind(
    name="signs",
    methods=tuple(METHODS),
    placements=("wrist", "ring"),
    settings=SignSettings,
    build=lambda model, _method, settings: SignRecognizer(model, settings),
    scoring="words",
    train=train,
    enroll=enroll,
    figures=figures,
)
