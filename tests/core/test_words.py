"""The propensity from which words occur."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from clearner import Comments, InputError, KangSchafer, estimate, simulate
from clearner.propensities import words
from clearner.studies.plan import Plan


def lasso(x, a, freedom):
    """The log odds' coefficients by a generic optimiser, with each split into a positive and a negative part."""
    design = np.c_[np.ones(len(x)), x, -x]
    cost = np.r_[0, np.full(2 * x.shape[1], 1 / freedom)]

    def objective(theta):
        eta = design @ theta
        return (np.logaddexp(0, eta) - a * eta).sum() + cost @ theta, design.T @ (expit(eta) - a) + cost

    bounds = [(None, None)] + [(0, None)] * (2 * x.shape[1])
    return minimize(objective, np.zeros(len(cost)), jac=True, bounds=bounds, method="L-BFGS-B", tol=1e-12).x


@pytest.mark.parametrize("floor", [0.1, 1e-3])
def test_it_is_the_lasso_with_the_best_validation_loss(floor):
    scenario = Comments(floor=floor)
    rows, a = scenario.labelled(0, 1)
    x, train, valid = scenario.corpus.words[rows], np.arange(1000), np.arange(1000, 2000)
    design = np.c_[np.ones(2000), x.toarray(), -x.toarray()]
    fits = [design @ lasso(x[train].toarray(), a[train], freedom) for freedom in words.FREEDOMS[:7]]
    losses = [np.mean((np.logaddexp(0, eta) - a * eta)[valid]) for eta in fits]
    loss, eta = words.fit_one(x, a, train, valid)
    assert loss == pytest.approx(min(losses), rel=0.01)
    assert np.abs(eta - fits[np.argmin(losses)]).mean() < 0.05


def chances_off_the_topic(floor, propensity):
    scenario = Comments(floor=floor)
    fit = Plan.of(scenario, 3, propensity=propensity, estimators=["ipw"]).crossfit(range(3))
    return np.median(fit.out_of_fold().treated[scenario.corpus.score[fit.sample.text] == 0])


def test_it_follows_the_floor_down_where_the_head_on_embeddings_does_not():
    assert chances_off_the_topic(0.1, "words") == pytest.approx(0.1, rel=0.2)
    assert chances_off_the_topic(0.01, "words") == pytest.approx(0.01, rel=0.6)
    assert chances_off_the_topic(1e-4, "words") < chances_off_the_topic(1e-4, "neural") / 4


def test_the_outcomes_play_no_part():
    corpus = Comments().corpus
    losses = [
        simulate(Comments(each), 2, propensity="words", learner="linear").diagnostics["propensity_loss"]
        for each in (corpus, replace(corpus, toxicity=corpus.toxicity[::-1]))
    ]
    assert losses[0].equals(losses[1])


def test_a_draw_without_labels_fails_with_its_reason():
    assert "no labelled comment" in " ".join(simulate(Comments(n=40, floor=1e-6), 12, propensity="words").notes)


def test_it_needs_texts_and_leaves_a_column_of_its_name_alone(frame):
    with pytest.raises(InputError, match="needs texts"):
        simulate(KangSchafer(), 2, propensity="words")
    assert (estimate(frame.assign(words=0.4), "a", "y", propensity="words").rows["propensity"] == 0.4).all()
