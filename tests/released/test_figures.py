"""Figures of the release 682eabf that no page draws any more still draw, under their old paths."""

import clearner


def test_those_of_a_study():
    from clearner.plots import studies

    study = clearner.simulate(clearner.KangSchafer(), 30)
    assert len(studies.ranking(study.summary(), "mae").data) == 7
    assert len(studies.paired(study.paired()).data) == 6
    assert len(studies.tails(study).data) == 8


def test_those_of_the_small_example():
    from clearner.lessons.toy import curved
    from clearner.plots import mechanism

    assert mechanism.schematic(curved(3)).panel["marks"] and mechanism.correction(curved(3), "tmle").panel["marks"]
