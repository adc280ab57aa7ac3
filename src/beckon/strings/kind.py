"""Strings, as the command line and the nodes see them."""

from beckon.recognition import Kind
from beckon.strings.figures import figures
from beckon.strings.recognizer import StringRecognizer
from beckon.strings.settings import METHODS, StringSettings
from beckon.strings.tracking import PLACEMENTS
from beckon.strings.training.fitting import enroll, train

KIND = Kind(
    name="strings",
    methods=tuple(METHODS),
    placements=PLACEMENTS,
    settings=StringSettings,
    build=lambda model, _method, settings: StringRecognizer(model, settings),
    scoring="spotting",
    train=train,
    enroll=enroll,
    figures=figures,
)
