"""What every recogniser has in common: its shape, its events, and the data it learns from."""

from beckon.recognition.examples import Recording, Span, TrainingSet
from beckon.recognition.kind import Enrollment, InGraph, Kind
from beckon.recognition.recognizer import Event, Recognizer, recognize

__all__ = ["Enrollment", "Event", "InGraph", "Kind", "Recognizer", "Recording", "Span", "TrainingSet", "recognize"]
