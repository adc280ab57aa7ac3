"""From an unbroken stream to finished sentences."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, tanh
from statistics import median

import numpy as np

from beckon.imu import Chunk
from beckon.imu.alignment import AlignedFrames
from beckon.models import Model
from beckon.recognition import Event
from beckon.signs.bouts import LONGEST_SENTENCE_S, Bout, BoutFinder
from beckon.signs.decoder import DecodedWord, SentenceDecoder, isolations
from beckon.signs.frequencies import WordCounts
from beckon.signs.language import Language, read_language
from beckon.signs.methods.lexicon import Ranker, Ranking
from beckon.signs.methods.paper import Fingerprint
from beckon.signs.mounting import SideFinder
from beckon.signs.segments import LONGEST_TRANSITION, LONGEST_WORD, RATE_HZ, REACH, Segment, Segmenter, Step, aligner
from beckon.signs.settings import UNKNOWN, SignSettings
from beckon.signs.vocabulary import METHODS, lexicons

_ALTERNATIVES = 3  # words
_CONFIDENCE_MARGIN = 0.12  # units of fit: within so much of a threshold, confidence falls toward a half
# A cautious reading halves the confidence at this fit, plus this share of the signer's upper quartile, over this width.
# Chosen to leave under a tenth of untaught signs sure, with each quarter of three vocabularies left out in turn.
_DOUBT_FIT, _DOUBT_SHARE, _DOUBT_MARGIN = 0.17, 0.5, 0.06
_REMEMBERED_FITS = 30  # words, whose median is the signer's usual fit
_USUAL_FIT = 0.6  # share of `sentence_fit`: a further word supports the sentence if it fits better than this
_ANY_MOUNTING_FIT = 0.6  # share of it for such a model, whose words fit less well; over three folds of armbands
_CONVERSATION_S, _IN_CONVERSATION = 8.0, 0.7  # so soon after a clear sentence, another needs only this share
# A candidate with more motion just outside it, over that inside, is ranked only so soon after a rest or a clear word.
# Everyday movement is full of them, and would cost 1.7 times as much.
_MAX_EDGE_MOTION, _FLUENT_FOR_S = 0.9, 6.0
_DIP = 0.7  # and only if the motion dips to this share at both of its ends; over three folds of ASL, it costs 0.002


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
        self._any_mounting = bool(model.meta.get("any_mounting"))
        usual = METHODS[model.method].sentence_fit * (_ANY_MOUNTING_FIT if self._any_mounting else 1)
        self._sentence_fit = usual if settings.sentence_fit is None else settings.sentence_fit
        self._adapts = settings.adapt and model.method != "paper"
        by_default = model.meta.get("cautious", model.method != "paper")
        self._cautious = by_default if settings.cautious is None else settings.cautious
        self._aligner = aligner(settings.ring and "ring" in model.sensors)
        self._fingerprint = Fingerprint(model.arrays) if model.method == "paper" else None
        text = read_language(settings.language, model.labels) if settings.language else model.meta["language"]
        places = model.arrays["words.places"] if settings.wrist_transitions and model.meta["places_measured"] else None
        prior = model.meta.get("word_prior") if settings.word_prior else None
        self._language = Language(model.labels, text, usual=prior)
        self._decoder = SentenceDecoder(self._language, places, settings.sigma_m)
        self._longest_gap_s = max(LONGEST_TRANSITION / RATE_HZ, settings.closing_pause_s + 1)
        self.reset()

    def reset(self) -> None:
        self._aligner.reset()
        self._decoder.clear()
        self._forget_signer()
        self._begin_run()
        self._sentence, self._seen = 1, 0.0
        self.partial: tuple[Word, ...] = ()  # the sentence so far, which may yet change or come to nothing

    def follow(self, used: WordCounts) -> None:
        """Expect the words that this signer has used, by how often. It outlasts `reset`."""
        self._language.follow(np.array([used.counts.get(label, 0.0) for label in self._labels]))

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

    def _begin_run(self) -> None:
        self._segmenter, self._bouts = Segmenter(self._settings, self._fingerprint), BoutFinder(self._settings)

    def _forget_signer(self) -> None:
        self._last_signed = self._last_read = self._last_rested = -inf
        self._fits: deque[float] = deque(maxlen=_REMEMBERED_FITS)
        self._decoder.forget_signer()
        self._sides = SideFinder() if self._any_mounting else None
        for ranker in self._rankers.values():
            ranker.reset()

    def _finish(self, at: float) -> list[Word]:
        words = [*self._follow(self._segmenter.finish()), *self._close(at)]
        self._begin_run()
        return words

    def _follow(self, steps: Iterable[Step]) -> list[Word]:
        words: list[Word] = []
        for step in steps:
            changed = False
            if step.still_s:
                self._last_rested = step.t
            fluent = step.t - max(self._last_rested, self.partial[-1].end if self.partial else -inf) < _FLUENT_FOR_S
            for segment in step.segments:
                if max(segment.edges) > _MAX_EDGE_MOTION and not (fluent and _has_dips(segment)):
                    continue
                if (ranking := self._rank(segment)) is None:
                    continue
                if (span := self._decoder.span) and segment.start - span[1] > self._longest_gap_s:
                    words += self._close(step.seen)
                changed |= self._decoder.add(segment, ranking)
            if self._has_ended(step):
                words += self._close(step.seen)
            elif changed:
                self.partial = self._words(self._decoder.sentence(), step.seen)
            if bout := self._bouts.follow(step):
                words += self._not_understood(bout, step.seen)
        return words

    def _rank(self, segment: Segment) -> Ranking | None:
        ranker = self._rankers[segment.signals.shape[1]]
        return self._sides.rank(segment, ranker) if self._sides else ranker.rank(segment.signals)

    def _has_ended(self, step: Step) -> bool:
        """At the closing pause; or, if the hand goes on to other things, once no further word can follow."""
        if not (span := self._decoder.span):
            return False
        return (
            step.still_s >= self._settings.closing_pause_s
            or step.t - span[1] > self._longest_gap_s + (LONGEST_WORD + REACH) / RATE_HZ
            or step.t - span[0] > LONGEST_SENTENCE_S
        )

    def _close(self, at: float) -> tuple[Word, ...]:
        decoded = self._decoder.sentence()
        words = self._words(decoded, at)
        for sign, word in zip(decoded, words, strict=False):
            self._fits.append(sign.ranking.fit)
            if self._adapts and word.label != UNKNOWN:
                self._rankers[sign.segment.signals.shape[1]].adapt(sign.ranking, int(sign.words[0]))
        if words:
            self._decoder.adapt(decoded)
            self._last_read = words[-1].end
        if _sentence_margin(decoded, self._sentence_fit) > 0:
            self._last_signed = decoded[-1].segment.end
        self._decoder.clear()
        self._sentence += bool(words)
        self.partial = ()
        return words

    def _not_understood(self, bout: Bout, at: float) -> list[Word]:
        """One `unknown` for signing in which no word was read."""
        if self._last_read > bout.start or not (bout.is_like_a_sentence or self._in_conversation(bout.start)):
            return []
        self._sentence += 1
        return [Word("signs", UNKNOWN, bout.start, bout.end, at, bout.share, self._sentence - 1, (), ())]

    def _in_conversation(self, start: float) -> bool:
        return start - self._last_signed < _CONVERSATION_S

    def _words(self, decoded: list[DecodedWord], at: float) -> tuple[Word, ...]:
        """The best sentence, or nothing if it is likelier to be everyday movement."""
        if not decoded:
            return ()
        needed = self._sentence_fit * (_IN_CONVERSATION if self._in_conversation(decoded[0].segment.start) else 1)
        if (margin := _sentence_margin(decoded, needed)) <= 0:
            return ()
        # A signer who differs from the teachers lowers every fit, so a word is judged beside their other words.
        fits = sorted([*self._fits, *(sign.ranking.fit for sign in decoded)])
        unknown_below = median(fits) - self._settings.unknown_margin
        doubtful_below = _DOUBT_FIT + _DOUBT_SHARE * fits[3 * len(fits) // 4] if self._cautious else -inf
        signed = _probability(margin)
        return tuple(self._word(sign, unknown_below, doubtful_below, signed, at) for sign in decoded)

    def _word(self, sign: DecodedWord, unknown_below: float, doubtful_below: float, signed: float, at: float) -> Word:
        """The two limits are fits. `signed` is the chance that this is signing at all."""
        known = _probability(sign.ranking.fit - unknown_below)
        trust = min(known, _probability(sign.ranking.fit - doubtful_below, _DOUBT_MARGIN))
        ranked = [(self._labels[w], float(p * trust)) for w, p in zip(sign.words, sign.probabilities, strict=True)]
        if known < 0.5:
            ranked.insert(0, (UNKNOWN, 1 - known))
        labels, chances = zip(*((label, p * signed) for label, p in ranked[: 1 + _ALTERNATIVES]), strict=True)
        start, end = sign.segment.start, sign.segment.end
        return Word("signs", labels[0], start, end, at, chances[0], self._sentence, labels[1:], chances[1:])


def _has_dips(segment: Segment) -> bool:
    return bool(segment.pauses[:, REACH].max() < _DIP * segment.motion.mean())


def _sentence_margin(decoded: list[DecodedWord], needed: float) -> float:
    """By how much the words are clearer than a sentence must be. A lone word must reach `needed`."""
    fits = (sign.ranking.fit * isolation for sign, isolation in zip(decoded, isolations(decoded), strict=True))
    support = sum(fit - _USUAL_FIT * needed for fit in fits)
    return support - (1 - _USUAL_FIT) * needed


def _probability(margin: float, width: float = _CONFIDENCE_MARGIN) -> float:
    """A logistic curve, which is one half at the threshold."""
    return (1 + tanh(margin / width)) / 2
