"""The comments scenario: its corpus, its files and its encoders."""

import gzip
import io
import logging
import pickle
import shutil
import time
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import clearner
from clearner import Comments, InputError, simulate
from clearner.lab.lessons.civil_comments.costs import COSTS
from clearner.scenarios.comments import HEADS
from clearner.scenarios.text import features
from clearner.scenarios.text.corpus import read_corpus
from clearner.scenarios.text.simulated import simulated_corpus
from clearner.studies.pilot import Pilot


@pytest.fixture(scope="module")
def table():
    corpus = simulated_corpus()
    frame = pd.DataFrame({"comment_text": corpus.texts, "toxicity": corpus.toxicity, "black": corpus.score}).head(300)
    frame.loc[0, "comment_text"] = 'Two lines,\nwith "quotes" and a café'
    frame.loc[1, "comment_text"] = "NA"
    return frame.assign(female=frame["black"][::-1].to_numpy())


def test_the_simulated_corpus_has_the_structure_of_the_real_one():
    corpus = simulated_corpus()
    topical = corpus.score > 0
    assert 0.04 < topical.mean() < 0.06 and len(np.unique(corpus.score)) > 4
    assert corpus.toxicity[topical].mean() > corpus.toxicity[~topical].mean() + 0.1
    assert "simulated" in " ".join(Comments().notes).lower()


def test_labels_follow_the_clipped_score_and_only_vanish_as_the_floor_falls():
    score = simulated_corpus().score
    (rows, many), (again, few) = (Comments(floor=floor, n=5000).labelled(0, 3) for floor in (0.1, 0.001))
    assert (rows == again).all() and len(set(rows)) == 5000 and not (few & ~many).any()
    assert many[score[rows] == 0].mean() == pytest.approx(0.1, abs=0.015)
    assert many[score[rows] > 0.1].mean() == pytest.approx(score[score > 0.1].clip(max=0.9).mean(), abs=0.09)


def test_known_chances_make_ipw_unbiased():
    study = simulate(
        Comments(floor=0.2, n=1000), 200, learner="linear", propensity="known", estimators=["ipw"], folds=1
    )
    summary = study.summary().loc["ipw"]
    assert abs(summary["bias"]) < 3 * summary["bias_se"] and summary["failed"] == 0


def test_a_fold_without_a_label_fails_with_its_reason():
    scenario = Comments(n=40, floor=1e-6)
    study = simulate(scenario, 12)
    labels = np.array([scenario.labelled(0, draw)[1].sum() for draw in range(12)])
    assert (labels < 2).any() and set(np.flatnonzero(labels < 2)) <= set(study.failures.index)
    assert set(study.failures[np.flatnonzero(labels < 2)]) == {"a fold has no labelled comment"}
    assert study.summary()["failed"]["c_learner"] == len(study.failures)


@pytest.mark.parametrize("kind", ["parquet", "kaggle", "kaggle zip", "wilds"])
def test_the_published_files_load(table, tmp_path, kind):
    path, unrated = tmp_path / "comments", table.head(40).assign(black=np.nan)
    kaggle = pd.concat([table, unrated]).rename(columns={"toxicity": "target"}).assign(id=1, created_date="2017")
    if kind == "parquet":
        table.to_parquet(path)
    elif kind == "wilds":
        table.assign(split="train").to_csv(path)
    else:
        kaggle.to_csv(
            path, index=False, compression={"method": "zip", "archive_name": "train.csv"} if "zip" in kind else None
        )
    corpus = read_corpus(path, "Black")
    assert corpus.texts == table["comment_text"].tolist()
    np.testing.assert_allclose(np.c_[corpus.toxicity, corpus.score], table[["toxicity", "black"]])
    assert any("40 of 340" in note for note in corpus.notes) == ("kaggle" in kind)
    np.testing.assert_allclose(read_corpus(io.BytesIO(path.read_bytes()), "female").score[:300], table["female"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.drop(columns="toxicity"), "no column called toxicity or target"),
        (lambda t: t.drop(columns="black"), "no column 'black'"),
        (lambda t: t.assign(toxicity=7), "from 0 to 1"),
        (lambda t: t.assign(black=np.nan), "No comment"),
        (lambda t: t.assign(black="maybe"), "must hold numbers"),
    ],
)
def test_an_unfit_file_gets_its_cause(table, change, cause):
    with pytest.raises(InputError, match=cause):
        read_corpus(io.BytesIO(change(table).to_csv(index=False).encode()), "black")


def finder_zip(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, inside in {"train.csv": content, "__MACOSX/._train.csv": b"\0", ".DS_Store": b"\0"}.items():
            archive.writestr(name, inside)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("text", "save", "note"),
    [
        ("un café", lambda text: finder_zip(text.encode()), None),
        ("un café", lambda text: gzip.compress(text.encode("utf-16")), None),
        ("un café", lambda text: b"Exported in March\n" + text.encode("cp1252"), "read as cp1252"),
        ("un café", lambda text: text.encode().replace("é".encode(), b"\xe9", 1), "stray bytes, the first on line 2"),
        ("这条评论很有意思，我同意你的看法", lambda text: text.encode("gbk"), "read as gb18030"),
        ("이 댓글은 정말 재미있네요", lambda text: text.encode("cp949"), "read as cp949"),
    ],
)
def test_comments_are_unpacked_and_decoded_as_tables_are(table, text, save, note):
    content = save(table.assign(comment_text=text).to_csv(index=False))
    corpus = read_corpus(io.BytesIO(content), "black")
    assert corpus.texts == [text] * 300 and list(corpus.notes) == clearner.read_table(content).attrs["notes"]
    assert note in corpus.notes[0] if note else not corpus.notes


def test_the_encoding_of_comments_can_be_given(table, tmp_path):
    table.assign(comment_text="żółć").to_csv(tmp_path / "c.csv", encoding="iso8859-2")
    assert Comments(tmp_path / "c.csv", n=10, encoding="iso8859-2").corpus.texts[0] == "żółć"
    assert "encoding" not in Comments().settings()


def test_a_zip_of_several_tables_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("train.csv", "a,b\n1,2\n")
        archive.writestr("test.csv", "a,b\n1,2\n")
    with pytest.raises(InputError, match="holds 2 CSV files"):
        read_corpus(buffer, "black")


@pytest.mark.parametrize("encoder", features.ENCODERS)
def test_real_embeddings_match_sentence_transformers_and_weigh_what_the_page_says(table, from_the_hub, encoder):
    from sentence_transformers import SentenceTransformer

    texts, folder = table["comment_text"].tolist()[:20], from_the_hub(encoder)
    (task,) = features.feature_tasks(texts, folder).values()
    ours, theirs = task(), SentenceTransformer(folder, device="cpu").encode(texts, normalize_embeddings=True)
    np.testing.assert_allclose(ours / np.linalg.norm(ours, axis=1, keepdims=True), theirs, atol=1e-5)
    megabytes = (Path(folder) / "model.safetensors").stat().st_size / 1e6
    assert COSTS[encoder].megabytes == pytest.approx(megabytes, rel=0.02)


def test_embeddings_are_computed_once(table, tiny_encoder, monkeypatch):
    (task,) = features.feature_tasks(table["comment_text"].tolist()[:20], tiny_encoder).values()
    first = task()
    monkeypatch.setattr("clearner.scenarios.text.transformer.embed", None)
    np.testing.assert_array_equal(task(), first)


def test_comments_in_memory_leave_nothing_on_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("CLEARNER_CACHE", str(tmp_path))
    assert Comments(replace(simulated_corpus(), features={})).features().shape[1] == features.DIMENSIONS
    assert not list(tmp_path.iterdir())


def test_a_missing_encoder_says_what_to_do():
    with pytest.raises(InputError, match="built-in features"):
        simulate(Comments(encoder="distilbert"), 1)


@pytest.mark.parametrize(
    ("floor", "rule", "expected"),
    [
        (1e-4, "val_mse", (1e-3, 1e-4, 0)),
        (1e-3, "val_mse", (1e-3, 1e-4, 16)),
        (1e-2, "val_mse", (1e-4, 1e-4, 16)),
        (1e-4, "bias_shift", (1e-3, 1e-5, 64)),
        (1e-3, "bias_shift", (1e-3, 1e-5, 64)),
        (1e-2, "bias_shift", (1e-4, 1e-5, 64)),
        (0.5, "val_mse", (1e-4, 1e-4, 16)),
        (2e-4, "val_mse", (1e-3, 1e-4, 0)),
    ],
)
def test_fine_tuning_has_the_papers_settings_for_the_nearest_floor(floor, rule, expected):
    learner = Comments(floor=floor, encoder="distilbert", fine_tune=True, rule=rule).default_learner("neural")
    assert (learner.learning_rate, learner.constrained_rate, learner.lambda0) == expected
    assert (learner.propensity_rate, learner.epochs, learner.weight_decay) == (1e-4, 10, 0.1)
    assert (learner.batch_size, learner.propensity_batch, learner.select) == (64, 64, rule)


def test_a_rule_needs_fine_tuning():
    with pytest.raises(InputError, match="needs fine_tune"):
        Comments(rule="bias_shift")


def test_fine_tuning_draws_from_the_whole_corpus_unless_a_pool_is_given(tmp_path):
    path = tmp_path / "many.parquet"
    pd.DataFrame({"comment_text": ["a"] * 20_500, "toxicity": 0.5, "black": 0.0}).to_parquet(path)
    frozen = Comments(path, encoder="distilbert")
    tuned = pickle.loads(pickle.dumps(replace(frozen, fine_tune=True)))
    scenarios = frozen, tuned, replace(tuned, pool=20_000)
    assert [len(each.corpus.texts) for each in scenarios] == [20_000, 20_500, 20_000]
    assert [each.settings()["pool"] for each in scenarios] == [20_000, None, 20_000]


def test_a_pool_cuts_the_simulated_forum_too():
    scenario = Comments(n=200, pool=500, floor=0.1)
    assert len(scenario.corpus.texts) == 500 and scenario.corpus.simulated and "500 of the 10,000" in scenario.notes[1]
    assert simulate(scenario, 1).truth == scenario.corpus.toxicity.mean() != Comments().truth


def test_embedding_has_a_bar_on_a_terminal(table, monkeypatch, capsys):
    monkeypatch.setattr(features, "_shard", lambda texts, model, on_disk: time.sleep(0.6) or np.ones((len(texts), 1)))
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert features.all_features(table["comment_text"].tolist(), "minilm").shape == (300, 1)
    assert "Embedding 300 texts: 100%" in capsys.readouterr().err


def test_unused_weights_load_in_silence_and_missing_ones_do_not(tiny_encoder, tmp_path, caplog, monkeypatch):
    from safetensors.torch import load_file, save_file

    from clearner.scenarios.text.transformer import load

    monkeypatch.setattr(logging.getLogger("transformers"), "propagate", True)
    weights = load_file(Path(tiny_encoder) / "model.safetensors")
    weights["vocab_projector.bias"] = weights.pop("pooler.dense.bias")
    save_file(weights, shutil.copytree(tiny_encoder, tmp_path / "head") / "model.safetensors")
    with warnings.catch_warnings(action="error", category=UserWarning):
        load(str(tmp_path / "head"))
    assert "vocab_projector" not in caplog.text
    del weights["encoder.layer.0.output.dense.weight"]
    save_file(weights, shutil.copytree(tiny_encoder, tmp_path / "lacking") / "model.safetensors")
    with pytest.warns(UserWarning, match="lacks 1 weights, such as encoder.layer.0"):
        load(str(tmp_path / "lacking"))


def test_fine_tuning_trains_the_encoder_in_bounded_pieces(table, tiny_encoder, tmp_path, monkeypatch):
    from clearner.scenarios.text.transformer import TextNetwork, load

    networks, sizes, forward = [], [], TextNetwork._forward

    def watched(network, positions):
        networks.append(network)
        sizes.append(len(positions))
        return forward(network, positions)

    monkeypatch.setattr(TextNetwork, "_forward", watched)
    table.assign(comment_text=table["comment_text"].str[:30]).to_parquet(tmp_path / "comments.parquet")
    scenario = Comments(tmp_path / "comments.parquet", floor=0.7, n=60, encoder=tiny_encoder, fine_tune=True)
    study = simulate(scenario, 1, learner=replace(scenario.default_learner("neural"), epochs=1))
    assert study.diagnostics["constraint.c_learner"].max() < 1e-5 * table["toxicity"].std()
    assert len(set(networks)) == 6 and max(sizes) == TextNetwork.max_rows  # three models in each of two folds
    original = load(tiny_encoder)[1].encoder.layer[0].output.dense.weight
    assert not any(network.encoder.encoder.layer[0].output.dense.weight.equal(original) for network in set(networks))


def test_a_fine_tuned_encoder_keeps_no_activations_for_the_backward_pass(tiny_encoder):
    import torch

    from clearner.scenarios.text.transformer import TextNetwork

    network, kept = TextNetwork(tiny_encoder, ["a fair point"] * 100, 1), []
    with torch.autograd.graph.saved_tensors_hooks(lambda saved: kept.append(saved.numel()) or saved, lambda x: x):
        total = network(torch.arange(100.0)[:, None]).sum()
    total.backward()
    assert sum(kept) <= 100 and network.encoder.encoder.layer[0].output.dense.weight.grad.any()


def test_the_pilot_rules_choose_by_loss_and_by_shift():
    rows = [(0.01, 0, 1.0, 0.5), (0.01, 16, 1.1, 0.1), (0.1, 16, 1.05, 0.3), (0.1, 64, 9.0, 0.0)]
    pilot = Pilot(0.01, 0.01, [dict(zip(("rate", "lambda0", "mse", "shift"), row, strict=True)) for row in rows])
    picks = [pilot.settings(HEADS, *rule) for rule in (["val_mse"], ["bias_shift"], ["val_mse", 16])]
    assert [(pick.constrained_rate, pick.lambda0) for pick in picks] == [(0.01, 0), (0.01, 16), (0.1, 16)]
    assert isinstance(picks[0], clearner.Neural)
