"""Repeated cross-fitting."""

import numpy as np
import pytest
from doubleml import DoubleMLData, DoubleMLIRM
from doubleml.utils import PSProcessorConfig
from helpers import noted
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression

from clearner import InputError, estimate


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("repeats", [4, 5])
@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_aipw_matches_doubleml_on_the_same_splits(frame, estimand, repeats):
    """DoubleML takes its standard error from the median of the intervals' ends, so the paper's is made by hand."""
    result = estimate(frame, "a", "y", estimand=estimand, folds=2, repeats=repeats)
    fits = [estimate(frame, "a", "y", estimand=estimand, folds=2, seed=seed).fit for seed in result.splits.index]
    peer = DoubleMLIRM(
        DoubleMLData(frame, "y", "a"),
        LinearRegression(),
        LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12),
        score={"ate": "ATE", "att": "ATTE"}[estimand],
        draw_sample_splitting=False,
        ps_processor_config=PSProcessorConfig(clipping_threshold=1e-12),
    )
    pairs = [[(np.sort(f.order[0, train]), np.sort(f.order[0, test])) for train, test in f.splits] for f in fits]
    peer.set_sample_splitting(pairs).fit()
    assert peer.n_rep == repeats and len(set(peer.all_coef[0])) == repeats
    se = np.sqrt(np.median(peer.all_se**2 + (peer.all_coef - peer.coef) ** 2))
    assert_allclose(result.table.loc["aipw", ["estimate", "se"]], [peer.coef[0], se], rtol=1e-6)
    assert result.table["se"]["aipw"] == pytest.approx(peer.se[0], rel=0.1)


def test_the_first_repeat_is_the_single_split_and_the_range_is_told(frame):
    once, thrice = (estimate(frame, "a", "y", learner="boosting", seed=7, repeats=count) for count in (1, 3))
    found = thrice.splits["estimate"]["c_learner"]
    assert found[7] == once.table["estimate"]["c_learner"] and not noted(once, "medians")
    assert noted(thrice, "medians over 3", f"from {found.min():.4g} to {found.max():.4g}")


def test_repeats_bring_a_split_and_report_progress_once(frame):
    shown = []
    result = estimate(frame, "a", "y", repeats=3, progress=lambda done, total: shown.append(done))
    assert len(result.fit.splits) == 5 and shown == sorted(shown) and shown[-1] == 100


@pytest.mark.parametrize(("options", "message"), [({"repeats": 0}, "repeats"), ({"repeats": 2, "folds": 1}, "nothing")])
def test_what_cannot_be_repeated_is_refused(frame, options, message):
    with pytest.raises(InputError, match=message):
        estimate(frame, "a", "y", **options)
