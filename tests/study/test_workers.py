"""A seed gives one table on any workers, and an interrupted study resumes."""

import json
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lifetest as lt

pytestmark = pytest.mark.slow

TRUTH = lt.Distribution("lindley", {"1.theta": 2.0, "2.theta": 1.0})
FORMAT_1 = Path(__file__).parent / "checkpoint-format-1"


def run(**changes):
    options = {
        "truth": TRUTH,
        "schemes": [lt.TypeII(20, 15), lt.TypeI(30, 0.7)],
        "masking": 0.2,
        "methods": ["wald"],
        "replicates": 600,
        "rng": 1,
        "jobs": 1,
        "progress": False,
    }
    return lt.study(**options | changes)


def test_the_table_depends_on_the_seed_but_not_on_the_workers():
    def noise(data, scheme, rng):
        return {"1.theta": rng.normal()}

    options = {"methods": ["percentile", noise], "bootstraps": 10}
    table = run(**options)
    assert_frame_equal(run(**options, jobs=2), table, check_exact=True)
    assert (run(rng=2)["mean"] != run()["mean"]).all()


def test_the_same_call_runs_on_a_dask_cluster():
    from distributed import Client, LocalCluster

    local = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    fit = lt.fit(lt.Complete(4000).simulate(TRUTH, rng=1), "lindley")
    with local, Client(local) as client, joblib.parallel_config(backend="dask"):
        table, boot = run(jobs=None), lt.bootstrap(fit, replicates=300, rng=1)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 4 + 3
    assert boot.se == lt.bootstrap(fit, replicates=300, rng=1).se
    assert_frame_equal(table, run(), check_exact=True)


def test_memory_does_not_grow_with_the_replicates():
    def peak(replicates):
        tracemalloc.start()
        run(schemes=lt.Complete(100), replicates=replicates)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(2)
    assert peak(8000) < 1.3 * peak(500)


def test_a_killed_run_resumes_from_its_finished_blocks(tmp_path):
    script = (
        "import sys, lifetest as lt\n"
        "truth = lt.Distribution('lindley', {'1.theta': 2.0, '2.theta': 1.0})\n"
        "lt.study(truth, lt.Complete(30), replicates=30_000, rng=1, jobs=1, checkpoint=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path]) as process:
        while process.poll() is None and len(list(tmp_path.glob("block-*.json"))) < 3:
            time.sleep(0.005)
        process.send_signal(signal.SIGTERM)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("block-*.json")}
    assert len(kept) >= 3
    options = {"schemes": lt.Complete(30), "masking": 0, "replicates": 30_000}
    assert_frame_equal(run(**options, checkpoint=tmp_path), run(**options), check_exact=True)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept


def test_a_damaged_block_is_run_again_and_an_unseeded_run_keeps_its_seed(tmp_path):
    table = run(checkpoint=tmp_path, rng=None)
    (tmp_path / "block-0-1.json").write_text('[{"method": "wa')
    (tmp_path / "block-1-0.json").unlink()
    assert_frame_equal(run(checkpoint=tmp_path, rng=None), table, check_exact=True)


def shifted(by):
    return lt.Method(lambda data, scheme, rng: {"1.theta": by}, name="shifted")


@pytest.mark.parametrize(
    "change",
    [
        {"truth": lt.Distribution("lindley", {"1.theta": 2.0, "2.theta": 1.000001})},
        {"schemes": {"plan": lt.TypeI(30, 0.8)}},
        {"masking": 0.3},
        {"methods": [shifted(2.0)]},
        {"of": lt.Reliability(1.0)},
        {"replicates": 11},
        {"level": 0.9},
        {"rng": 2},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_checkpoint_for_another_design_is_refused_and_kept(tmp_path, change):
    design = {"schemes": {"plan": lt.TypeI(30, 0.7)}, "replicates": 10, "checkpoint": tmp_path}
    table = run(**design, methods=[shifted(1.0)])
    with pytest.raises(lt.DataError, match=f"differs in {next(iter(change))}\\)"):
        run(**design | {"methods": [shifted(1.0)]} | change)
    assert_frame_equal(run(**design, methods=[shifted(1.0)]), table)


def test_a_folder_that_is_not_this_formats_checkpoint_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(lt.DataError, match="holds other files"):
        run(checkpoint=tmp_path)
    with pytest.raises(lt.DataError, match="cannot be used as a folder"):
        run(checkpoint=tmp_path / "notes.txt")
    (tmp_path / "design.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(lt.DataError, match="format 99"):
        run(checkpoint=tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def stored_study(checkpoint):
    prior = {"1.theta": lt.GammaPrior(2, 1)}
    methods = ["wald", lt.Method("hpd", prior=prior, loss=lt.EntropyLoss(2, 1))]
    options = {"schemes": lt.HybridII(20, 15, 0.5), "of": ["1.theta", lt.Reliability(0.5)]}
    return run(**options, methods=methods, replicates=10, checkpoint=checkpoint)


def test_a_format_1_checkpoint_still_opens(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    block = (folder / "block-0-0.json").read_bytes()
    with pytest.warns(lt.LifetestWarning, match="did not count the misses"):
        table = stored_study(folder)
    stored = pd.DataFrame([each["sums"] for each in json.loads(block)])
    np.testing.assert_allclose(table["mean"], [sums[1] for sums in stored["mean"]], rtol=1e-15)
    assert (folder / "block-0-0.json").read_bytes() == block


def test_progress_shows_only_when_asked_for(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("lifetest._progress._DELAY", 0)

    def slow(data, scheme, rng):
        time.sleep(0.15)
        return {"1.theta": 2.0}

    for progress in (True, False):
        run(schemes=lt.Complete(5), methods=slow, replicates=2, progress=progress)
        assert ("2/2" in capsys.readouterr().err) == progress
