"""From an unbroken stream to finished sentences."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, tanh
from statistics import median

from beckon.imu import Chunk
from beckon.imu.alignment import AlignedFrames
from beckon.models import Model
from beckon.recognition import Event
from beckon.signs.decoder import DecodedWord, SentenceDecoder, isolated_fit
from beckon.signs.language import Language, read_language
from beckon.signs.methods.lexicon import Ranker
from beckon.signs.methods.paper import Fingerprint
from beckon.signs.segments import LONGEST_TRANSITION, LONGEST_WORD, RATE_HZ, REACH, Segmenter, Step, aligner
from beckon.signs.settings import SignSettings
from beckon.signs.vocabulary import METHODS, UNKNOWN, lexicons

_ALTERNATIVES = 3  # words
_CONFIDENCE_MARGIN = 0.12  # units of fit: within so much of a threshold, confidence falls toward a half
_REMEMBERED_FITS = 30  # words, whose median is the signer's usual fit
_LONGEST_SENTENCE_S = 60.0  # bounds the memory
_USUAL_FIT = 0.6  # share of `sentence_fit`: a further word supports the sentence if it fits better than this
_CONVERSATION_S, _IN_CONVERSATION = 8.0, 0.7  # so soon after a clear sentence, another needs only this share
_MAX_EDGE_MOTION = 0.9  # motion just outside a word over that inside it: a word is set off by pauses


@dataclass(frozen=True)
class Word(Event):
    sentence: int  # counted from 1
    alternatives: tuple[str, ...]  # the next likeliest words
    alternative_confidences: tuple[float, ...]


class SignRecognizer:
    """Gives a sentence's words together, when it has ended. Until then they are in `partial`."""

    def __init__(self, model: Model, settings: SignSettings) -> None:
        self._labels, self._settings = model.labels, settings
        self._rankers = {width: Ranker(lexicon) for width, lexicon in lexicons(model).items()}
        usual = METHODS[model.method].sentence_fit
        self._sentence_fit = usual if settings.sentence_fit is None else settings.sentence_fit
        self._adapts = settings.adapt and model.method != "paper"
        self._aligner = aligner(settings.ring and "ring" in model.sensors)
        self._fingerprint = Fingerprint(model.arrays) if model.method == "paper" else None
        text = read_language(settings.language, model.labels) if settings.language else model.meta["language"]
        places = model.arrays["words.places"] if settings.wrist_transitions and model.meta["places_measured"] else None
        self._decoder = SentenceDecoder(Language(model.labels, text), places, settings.sigma_m)
        self._longest_gap_s = max(LONGEST_TRANSITION / RATE_HZ, settings.closing_pause_s + 1)
        self.reset()

    def reset(self) -> None:
        self._aligner.reset()
        self._decoder.clear()
        self._forget_signer()
        self._segmenter = Segmenter(self._settings, self._fingerprint)
        self._sentence, self._seen = 1, 0.0
        self.partial: tuple[Word, ...] = ()  # the sentence so far, which may yet change or come to nothing

    def feed(self, chunk: Chunk) -> list[Word]:
        return [word for frames in self._aligner.feed(chunk) for word in self._take(frames)]

    def flush(self) -> list[Word]:
        return [word for frames in self._aligner.flush() for word in self._take(frames)] + self._finish(self._seen)

    def _take(self, frames: AlignedFrames) -> list[Word]:
        words = self._finish(self._seen if frames.rewound else float(frames.seen[0])) if frames.fresh else []
        if frames.rewound:
            self._forget_signer()
        self._seen = float(frames.seen[-1])
        return words + self._follow(self._segmenter.feed(frames))

    def _forget_signer(self) -> None:
        self._last_signed = -inf
        self._fits: deque[float] = deque(maxlen=_REMEMBERED_FITS)
        for ranker in self._rankers.values():
            ranker.reset()

    def _finish(self, at: float) -> list[Word]:
        words = [*self._follow(self._segmenter.finish()), *self._close(at)]
        self._segmenter = Segmenter(self._settings, self._fingerprint)
        return words

    def _follow(self, steps: Iterable[Step]) -> list[Word]:
        words: list[Word] = []
        for step in steps:
            changed = False
            for segment in step.segments:
                if segment.edges > _MAX_EDGE_MOTION:
                    continue
                if (ranking := self._rankers[segment.signals.shape[1]].rank(segment.signals)) is None:
                    continue
                if (span := self._decoder.span) and segment.start - span[1] > self._longest_gap_s:
                    words += self._close(step.seen)
                changed |= self._decoder.add(segment, ranking)
            if self._has_ended(step):
                words += self._close(step.seen)
            elif changed:
                self.partial = self._words(self._decoder.sentence(), step.seen)
        return words

    def _has_ended(self, step: Step) -> bool:
        """At the closing pause; or, if the hand goes on to other things, once no further word can follow."""
        if not (span := self._decoder.span):
            return False
        return (
            step.still_s >= self._settings.closing_pause_s
            or step.t - span[1] > self._longest_gap_s + (LONGEST_WORD + REACH) / RATE_HZ
            or step.t - span[0] > _LONGEST_SENTENCE_S
        )

    def _close(self, at: float) -> tuple[Word, ...]:
        decoded = self._decoder.sentence()
        words = self._words(decoded, at)
        for sign, word in zip(decoded, words, strict=False):
            self._fits.append(sign.ranking.fit)
            if self._adapts and word.label != UNKNOWN:
                self._rankers[sign.segment.signals.shape[1]].adapt(sign.ranking, int(sign.words[0]))
        if _sentence_margin(decoded, self._sentence_fit) > 0:
            self._last_signed = decoded[-1].segment.end
        self._decoder.clear()
        self._sentence += bool(words)
        self.partial = ()
        return words

    def _words(self, decoded: list[DecodedWord], at: float) -> tuple[Word, ...]:
        """The best sentence, or nothing if it is likelier to be everyday movement."""
        in_conversation = decoded and decoded[0].segment.start - self._last_signed < _CONVERSATION_S
        needed = self._sentence_fit * (_IN_CONVERSATION if in_conversation else 1)
        if (margin := _sentence_margin(decoded, needed)) <= 0:
            return ()
        # A signer who differs from the teachers lowers every fit, so a word is judged beside their other words.
        usual_fit = median([*self._fits, *(sign.ranking.fit for sign in decoded)])
        threshold = usual_fit - self._settings.unknown_margin
        signed = _probability(margin)
        return tuple(self._word(sign, _probability(sign.ranking.fit - threshold), signed, at) for sign in decoded)

    def _word(self, sign: DecodedWord, known: float, signed: float, at: float) -> Word:
        """`known` is the chance that the sign is in the vocabulary, and `signed` that this is signing at all."""
        ranked = [(self._labels[w], float(p * known)) for w, p in zip(sign.words, sign.probabilities, strict=True)]
        if known < 0.5:
            ranked.insert(0, (UNKNOWN, 1 - known))
        labels, chances = zip(*((label, p * signed) for label, p in ranked[: 1 + _ALTERNATIVES]), strict=True)
        start, end = sign.segment.start, sign.segment.end
        return Word("signs", labels[0], start, end, at, chances[0], self._sentence, labels[1:], chances[1:])


def _sentence_margin(decoded: list[DecodedWord], needed: float) -> float:
    """By how much the words are clearer than a sentence must be. A lone word must reach `needed`."""
    support = sum(isolated_fit(sign.segment, sign.ranking) - _USUAL_FIT * needed for sign in decoded)
    return support - (1 - _USUAL_FIT) * needed


def _probability(margin: float) -> float:
    """A logistic curve, which is one half at the threshold."""
    return (1 + tanh(margin / _CONFIDENCE_MARGIN)) / 2
