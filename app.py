"""The start page. Run it with `streamlit run app.py`."""

import streamlit as st

from clearner.lab import commentary
from clearner.lab.lessons import PAGES, start
from clearner.lab.plots import sketch
from clearner.lab.plots.style import Symlog
from clearner.lab.ui import figures, frame, runner

with frame.page("Start"):
    st.markdown(
        "You want the mean outcome of everybody, but you see it only for the *treated*, who are not typical. "
        "**Direct** fits a regression to them and averages its predictions. **AIPW** (augmented inverse propensity "
        "weighting) and **TMLE** (targeted maximum likelihood) then correct the regression's mistakes with weights "
        "1/π̂, where the *propensity* π̂ is a row's estimated chance of being treated. When some π̂ are near zero, "
        "which is called *low overlap*, one row can take over. The **C-Learner** corrects nothing afterwards: it fits "
        "the best regression that has no weighted mistake left to correct."
    )
    study = runner.instant(start.PLAN)
    figures.sketch(sketch.error_sketch(study, Symlog(10), "500 data sets, computed live", 280), "start", start.PLAN)
    st.markdown(f"Each dot is one simulated data set, a *draw*, with low overlap. {commentary.comparison(study)}")
    st.caption("Why correct at all? Direct is lucky here, as its mistakes cancel. With real data you cannot know that.")
    figures.failures(study)
    st.page_link(frame.script("Overlap"), label="**Begin: make it happen with one slider** →")

    st.header("The idea in one line", anchor=False)
    st.markdown("The C-Learner takes the best-fitting regression μ among those that meet one *constraint*:")
    st.latex(r"\sum_{\text{treated}} \frac{y_i - \mu(x_i)}{\hat\pi(x_i)} = 0")
    st.markdown(
        "That sum, divided by the number of rows, is what AIPW adds to Direct. Once it is zero, the plain average of "
        "the predictions has AIPW's guarantees in large samples, and no weight is ever added to the estimate."
    )

    st.header("An hour, in eight stops", anchor=False)
    for position, (name, stop) in enumerate(list(PAGES.items())[1:], 1):
        st.page_link(frame.script(name), label=f"**{position}.** {stop.heading}")
    st.caption(
        "The C-Learner is from *Constrained Learning for Causal Inference* by Cai, Fonseca, Hou and Namkoong. The "
        "simulation above is Kang and Schafer's (2007). This app is an independent implementation."
    )
