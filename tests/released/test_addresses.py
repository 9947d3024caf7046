"""The page addresses of the release 682eabf, which teachers paste into slides.

Everything here passes at that commit, and must go on passing. Between them, the addresses use every query key.
"""

import pytest
from helpers import text, visit

pytestmark = pytest.mark.usefixtures("no_frames")
KANG_SCHAFER = (
    "scenario=kang_schafer&c=0.5&n=90&folds=2&truncate=0.01&variant=paper_tables&flipped=true&outcome_covariates=true"
    "&propensity_covariates=true&propensity=cbps&intercept=false&seed=3&learner=linear"
)
ADDRESSES = [
    "Overlap?c=1.75&n=100&draws=20&seed=3&truncate=0.01&estimators=aipw,c_learner",
    "Variance?a=2&n=50&draws=100&seed=3&truncate=0.01&estimators=ipw,tmle",
    f"How_It_Works?{KANG_SCHAFER}&draw=4&blame=tmle&pi=0.01&k=2",
    "How_It_Works?scenario=beta_overlap&a=0.7&propensity=logistic&remove=true",
    f"Compare?{KANG_SCHAFER}&draws=20&estimators=tmle_l,dual&view=intervals&interval=dual",
    "Compare?scenario=beta_overlap&a=0.7&draws=20&view=paired&propensity=cbps_exact",
    "Compare?learner=boosting&view=models",
    "Compare?learner=neural&view=truncation",
    "CivilComments?corpus=sample&encoder=minilm&l=0.01&lambda0=16&rule=bias_shift",
    "CivilComments?corpus=simulated&encoder=distilbert&draws=30",
    "Limits?case=normalised",
    "Your_Data?data=401k&estimand=policy&treatment=p401k&treated=0&outcome=inc&policy=marr&covariates=age,fsize"
    "&categorical=fsize&decimal=.&folds=2&truncate=0.01&seed=3&estimators=aipw,tmle&check=rows&rank=tmle&learner=linear",
    "Paper?table=flipped",
]


@pytest.mark.slow
@pytest.mark.parametrize("address", ADDRESSES, ids=lambda address: address[:40])
def test_every_key_sets_its_control(address):
    page, query = address.split("?")
    app = visit(page, query)
    assert "The address has" not in text(app)
    for key, asked in (pair.split("=") for pair in query.split("&")):
        value = app.session_state[key]
        spelled = ",".join(value) if isinstance(value, list) else f"{value:g}" if type(value) is float else str(value)
        assert spelled.lower() == asked, key


@pytest.mark.parametrize(
    ("page", "query", "numbers"),
    [
        ("Overlap", "c=1.75", ["4.83", "19.6"]),
        ("How_It_Works", "blame=tmle", ["102"]),
        ("Compare", "variant=paper_tables&intercept=false", ["3.63", "6.36", "70.6"]),
    ],
)
def test_an_address_shows_the_same_numbers(page, query, numbers):
    shown = text(visit(page, query))
    assert all(number in shown for number in numbers)
