import pytest

import clearner
from clearner.studies import storage, versions


def stop(done, total):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("later", "noted"),
    [
        ({"xgboost-cpu": "3.4.1"}, "xgboost 3.2.0 and 3.4.1"),
        ({"xgboost": "3.4.1"}, "xgboost 3.2.0 and 3.4.1"),
        ({"xgboost": "3.2.0", "torch": "2.13.0", "transformers": "5.27.1"}, ""),
    ],
)
def test_a_study_resumed_under_other_versions_records_both(tmp_path, monkeypatch, later, noted):
    monkeypatch.setattr("clearner.studies.plan.Plan.chunks", lambda plan: [range(2), range(2, 4)])
    path, earlier = tmp_path / "study.parquet", {"xgboost-cpu": "3.2.0", "torch": "2.13.0+cpu"}
    monkeypatch.setattr(storage, "installed", lambda: earlier)
    with pytest.raises(KeyboardInterrupt):
        clearner.simulate(clearner.KangSchafer(), 4, out=path, progress=stop)
    monkeypatch.setattr(storage, "installed", lambda: later)
    for study in (clearner.simulate(clearner.KangSchafer(), 4, out=path), clearner.load_study(path)):
        for name, version in [*earlier.items(), *later.items()]:
            assert version in study.versions[name].split(" and ")
        assert [f"({noted})" in note for note in study.notes] == [True] * bool(noted)


def test_a_finished_study_keeps_its_versions_wherever_it_is_opened(tmp_path, monkeypatch):
    clearner.simulate(clearner.KangSchafer(), 4, out=tmp_path / "study.parquet")
    monkeypatch.setattr(storage, "installed", lambda: {"numpy": "9"})
    study = clearner.simulate(clearner.KangSchafer(), 4, out=tmp_path / "study.parquet")
    assert study.versions == versions.installed() and not study.notes
