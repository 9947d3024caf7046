"""The guided hour: the pages in order, each with its lesson and a question to answer before the reveal."""

from typing import NamedTuple


class Stop(NamedTuple):
    title: str
    heading: str
    question: str = ""
    answer: str = ""


PAGES = {
    "Start": Stop("Start", "Why AIPW and TMLE blow up, and the C-Learner does not"),
    "Overlap": Stop(
        "Overlap",
        "As overlap shrinks, a few draws go wildly wrong",
        "which fails first as c grows, the estimator with no correction or the ones built to correct it?",
        "The corrected ones. AIPW and TMLE repair Direct with weights 1/π̂, and as some π̂ approach zero a single row "
        "can outvote the rest. The C-Learner uses the same weights, but only to steer a refit of the model.",
    ),
    "How_It_Works": Stop(
        "How it works",
        "One row can do it",
        "need that row be a treated one, or can a row whose outcome we never saw do it too?",
        "It can, for TMLE, which adds ε/π̂ to *every* row's prediction. Rows with an outcome set ε, so a row without "
        "one and with a far smaller π̂ gets a huge prediction that no data check.",
    ),
    "Variance": Stop(
        "Variance",
        "The variance can be infinite, and then it never settles",
        "do the wild draws come from estimating π badly, so that knowing it exactly would cure them?",
        "No. Its variance grows with the mean of 1/π, which is infinite for a ≤ 1. More draws do not help: sooner or "
        "later one comes that is worse than all before it.",
    ),
    "CivilComments": Stop(
        "CivilComments",
        "When few comments get a label, the weights stop being reliable",
        "moderators mostly label comments on one heated topic. Is their mean toxicity too high or too low?",
        "Too high, because that topic draws ruder comments. Weights could undo that, but only if some comments "
        "off the topic are labelled too, and as *l* falls hardly any are.",
    ),
    "Compare": Stop(
        "Compare",
        "Judge an estimator by more than its average",
        "can an estimator have small errors and still give intervals that mislead?",
        "Yes. With both models wrong, the C-Learner's errors stay small but keep to one side. More rows narrow the "
        "intervals around the wrong value, so coverage *falls* as n grows.",
    ),
    "Limits": Stop(
        "Where it does not win",
        "Where the C-Learner does not win",
        "the C-Learner is stable without truncation. Does that make it the most accurate?",
        "No. It removes one way to fail, a huge weight entering the estimate directly. Other repairs remove it too, "
        "and none of them makes a wrong model right.",
    ),
    "Your_Data": Stop(
        "Your data",
        "Check the overlap in your own data",
        "if an estimator is stable and has a narrow interval, can you trust its answer?",
        "Not on that alone. Where one arm has no rows like the other's, every estimator extrapolates, and a stable "
        "one can be steadily wrong. And none can adjust for a confounder that was not measured.",
    ),
    "Paper": Stop(
        "The paper",
        "Much of the paper reproduces; here is what does not",
        "two correct programs each average 1,000 draws of TMLE's error. Will they agree?",
        "Not at low overlap. One or two draws decide that mean, so it changes by orders of magnitude from seed to "
        "seed. Medians do repeat.",
    ),
}
