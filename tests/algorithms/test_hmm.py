import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM

from beckon.algorithms import hmm

SYMBOLS = np.random.default_rng(0).integers(6, size=(30, 1))


def reference(seed):
    rng, model = np.random.default_rng(seed), CategoricalHMM(4, n_features=6)
    model.startprob_, model.transmat_ = np.full(4, 0.25), rng.dirichlet(np.ones(4), 4)
    model.emissionprob_ = rng.dirichlet(np.ones(6), 4)
    return model, model.emissionprob_.T[SYMBOLS[:, 0]]


def test_several_models_are_scored_at_once_as_hmmlearn_scores_each():
    models, likelihoods = zip(*map(reference, range(3)), strict=True)
    transitions = np.array([model.transmat_ for model in models])
    scores = hmm.log_likelihood(np.full((3, 1, 4), 0.25), transitions, np.log(likelihoods)[:, None])
    assert scores[:, 0] == pytest.approx([model.score(SYMBOLS) for model in models])


@pytest.mark.parametrize("seed", range(3))
def test_posteriors_and_the_best_path_agree_with_hmmlearn(seed):
    model, likelihoods = reference(seed)
    posteriors = hmm.forward_backward(np.log(likelihoods), [np.log(model.transmat_)] * (len(SYMBOLS) - 1))
    np.testing.assert_allclose(posteriors, model.predict_proba(SYMBOLS))
    assert hmm.viterbi(model.transmat_, likelihoods) == model.predict(SYMBOLS).tolist()
