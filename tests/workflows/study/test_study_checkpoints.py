"""A study takes up a training where it was cut short."""

from pathlib import Path

import pandas as pd
import pytest

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.storage.study_folder import StudyFolder

KEYS = {"sweep": {"seed": [0, 1]}}


@pytest.fixture
def stages(monkeypatch):
    """The stages that this process trains. If the list starts with None, Ctrl-C comes at the third."""
    seen, real = [], StageProblems.expected

    def expected(self, stage, *more, **named):
        if len(seen) == 3 and seen[0] is None:
            raise KeyboardInterrupt
        seen.append(stage)
        return real(self, stage, *more, **named)

    monkeypatch.setattr(StageProblems, "expected", expected)
    monkeypatch.setattr("hydropyomo.training.checkpoint.CHECKPOINT_SECONDS", 0)
    return seen


@pytest.fixture
def checkpoint(study, stages):
    """That of a study which was interrupted in its third stage."""
    stages.append(None)
    with pytest.raises(KeyboardInterrupt):
        study(**KEYS, out="out")
    stages.clear()
    (path,) = Path("out/checkpoints").iterdir()
    return path


def require_same(table, study):
    assert not Path("out/checkpoints").exists()
    tables = (each.drop(columns="training_seconds") for each in (table, study(**KEYS)))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_it_resumes_in_this_process(study, stages, checkpoint):
    table = study(**KEYS, out="out")
    resumed = len(stages)
    require_same(table, study)
    assert resumed < len(stages) - resumed


def test_it_resumes_in_a_worker_process(study, checkpoint, caplog):
    from hydropyomo.storage.documents import read_document, write_document

    content = read_document(checkpoint, "checkpoint", dict)
    content["counts"]["seconds"] = 1e6  # which only a training that resumes can report
    write_document(checkpoint, "checkpoint", content)
    table = study(**KEYS, out="out", workers=2)
    assert (table["training_seconds"] > 1e6).tolist() == [True, False]
    assert "Resuming the training of base, seed = 0" in caplog.text
    require_same(table, study)


def test_a_damaged_checkpoint_is_done_again(study, checkpoint, caplog):
    checkpoint.write_bytes(checkpoint.read_bytes()[:300])
    require_same(study(**KEYS, out="out"), study)
    assert "so its work is done again" in caplog.text


def test_a_worker_without_the_folder_trains_without_a_checkpoint(study, stages, monkeypatch):
    monkeypatch.setattr(StudyFolder, "checkpoint", lambda *_: Path("elsewhere/checkpoint.json"))
    require_same(study(**KEYS, out="out"), study)
    assert not Path("elsewhere").exists()


@pytest.mark.parametrize("method", ["keep_policy", "_drop_checkpoint"])
def test_an_interruption_as_the_policy_is_stored_loses_no_training(study, stages, monkeypatch, method):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(StudyFolder, method, interrupt)
        study(out="out")
    stages.clear()
    assert study(out="out")["status"].tolist() == ["done"]
    assert not stages and not Path("out/checkpoints").exists()
