import shutil

import numpy as np
import pandas as pd
import pytest

from clearner import IHDP, InputError, estimate, simulate


def ihdp_like(number):
    """The layout of a standard file, with an effect equal to its number."""
    rng = np.random.default_rng(number)
    x, t = rng.normal(size=(200, 25)), rng.random(200) < 0.4
    mu = np.c_[x[:, 0], x[:, 0] + number]
    return np.c_[t, np.where(t, mu[:, 1], mu[:, 0]) + rng.normal(size=200), np.zeros(200), mu, x]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "files").mkdir()
    for number in (1, 2, 10):
        np.savetxt(tmp_path / "files" / f"ihdp_{number}.csv", ihdp_like(number))
    return tmp_path / "files"


def test_each_file_is_a_draw_with_its_own_truth(folder):
    study = simulate(IHDP(folder))
    assert study.truth.tolist() == pytest.approx([1, 2, 10])
    frame = pd.DataFrame(ihdp_like(10)).drop(columns=[2, 3, 4])
    np.testing.assert_allclose(study.estimates.loc[2], estimate(frame, 0, 1).table["estimate"], rtol=1e-7)
    own = estimate(IHDP(folder).to_frame(2), "treatment", "outcome").table["estimate"]
    np.testing.assert_allclose(study.estimates.loc[2], own, rtol=1e-7)
    with pytest.raises(InputError, match="from 0 to 2"):
        IHDP(folder).to_frame(3)
    with pytest.raises(InputError, match="no known propensity"):
        IHDP(folder).to_frame(propensity=True)


def test_a_file_saved_by_a_spreadsheet(folder):
    expected = simulate(IHDP(folder)).estimates
    pd.DataFrame(ihdp_like(2)).to_csv(
        folder / "ihdp_2.csv", sep=";", header=False, index=False, encoding="utf-8-sig", quoting=1
    )
    pd.testing.assert_frame_equal(simulate(IHDP(folder)).estimates, expected)


def test_a_zip_reads_like_its_folder(folder):
    archive = shutil.make_archive(folder.parent / "ihdp", "zip", folder.parent, "files")
    pd.testing.assert_frame_equal(simulate(IHDP(archive)).estimates, simulate(IHDP(folder)).estimates)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("t y\n1 2\n", "not a standard IHDP file"), ("1 2 3\n", "30 numbers"), ("1 " * 30, "rows"), ("", "30 numbers")],
)
def test_a_broken_file_is_named(folder, content, cause):
    (folder / "ihdp_2.csv").write_text(content)
    with pytest.raises(InputError, match=f"ihdp_2.csv.*{cause}"):
        simulate(IHDP(folder))


def test_a_file_in_another_encoding_is_named_with_the_cause(folder):
    (folder / "ihdp_2.csv").write_text((folder / "ihdp_2.csv").read_text(), encoding="utf-16")
    with pytest.raises(InputError, match=r"ihdp_2.csv.*UTF-8"):
        simulate(IHDP(folder))


def test_a_wrong_source_or_too_many_draws(folder, tmp_path):
    with pytest.raises(InputError, match="neither a folder nor a zip"):
        IHDP(tmp_path / "nothing")
    with pytest.raises(InputError, match="from 1 to 3"):
        simulate(IHDP(folder), 4)
