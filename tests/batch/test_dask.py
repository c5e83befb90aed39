"""Results from a cluster of worker processes on loopback against those from one process."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from itertools import chain, pairwise

import pytest
from pandas.testing import assert_frame_equal

import discrim
from discrim import DataError, DiscrimWarning, OptionError, scan
from discrim.batch._cluster import Cluster
from discrim.files import Share

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

METHODS = {
    "lda": discrim.lda,
    "qda": discrim.qda,
    "knn": partial(discrim.knn, k=4, ties="random", seed=3),
    "logistic": discrim.logistic,
}
# Empty; with one group; of unusable rows only; empty again; and the rest, the last of which lack a level.
EDGES = [0, 0, 150, 200, 300, 300, 400, 500, 600, 700, 900]
PATIENT = {"distributed.comm.timeouts.connect": "120s", "distributed.scheduler.worker-ttl": None}


@pytest.fixture(scope="module")
def client():
    with (
        dask.config.set(PATIENT),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # for the health pages, which cannot be switched off
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def partitioned(table):
    parts = [table.iloc[start:stop] for start, stop in pairwise(EDGES)]
    return dd.from_map(lambda part: part, parts, meta=table.iloc[:0])


def labels(series):
    return series.astype(object).where(series.notna(), None).tolist()


@pytest.mark.parametrize("method", METHODS)
def test_partitions_that_are_empty_or_lack_a_group(method, client, table, assert_same_report):
    frame, options = partitioned(table), {"group": "kind", "weights": "w", "where": "in 5/880"}
    ours, theirs = (METHODS[method](data, "a b i.town", **options) for data in (frame, table))
    assert_same_report(ours, theirs)
    frame, table = frame[frame["a"].notnull()], table.dropna(subset="a")
    assert_same_report(ours.estat.errorrate(frame, pp=True), theirs.estat.errorrate(table, pp=True))
    assert_frame_equal(ours.predict(frame, "pr").compute(), theirs.predict(table, "pr"), atol=1e-7)
    assert labels(ours.predict(frame).compute()) == labels(theirs.predict(table))


def test_leave_one_out_and_the_default_varlist(client, table, assert_same_report):
    table = table.drop(columns=["id", "code"])
    ours, theirs = (discrim.lda(data, group="kind", lootable=True) for data in (partitioned(table), table))
    assert_same_report(ours, theirs)
    assert_frame_equal(
        ours.predict(statistic="loopr").compute(), theirs.predict(statistic="loopr"), atol=1e-7
    )


@pytest.mark.parametrize("method", ["lda", "knn"])
def test_predictions_join_the_frame_though_its_index_repeats(method, client, table, tmp_path):
    model, table = METHODS[method](table, "a b", group="code"), table.set_axis(table.index % 50)
    frame, expected = partitioned(table), labels(model.predict(table))
    classes = model.predict(frame)
    assert labels(frame.assign(found=classes).compute()["found"]) == expected
    assert labels(classes.partitions[6].compute()) == expected[400:500]
    model.predict_to(tmp_path / "out.csv", frame, id="id")
    written = discrim.read(tmp_path / "out.csv", text="id")
    assert (written["id"].tolist(), labels(written["classification"])) == (table["id"].tolist(), expected)


def test_categories_that_differ_between_partitions(client, table):
    frame = partitioned(table)
    model = discrim.lda(frame.assign(kind=frame["kind"].astype("category")), "a b", group="kind")
    assert model.groups == ["NA", "high", "low"]
    assert labels(model.predict(frame).compute()) == labels(
        discrim.lda(table, "a b", group="kind").predict(table)
    )


def test_faults_and_warnings_come_back_from_the_workers(client, table):
    model = discrim.lda(table, "b i.town", group="kind", where="in 501/900")
    with pytest.warns(DiscrimWarning, match="'Ayr'") as caught:
        model.estat.classtable(partitioned(table.drop(index=250)))
    assert len(caught) == 1
    table.loc[650, "a"] = float("inf")
    with pytest.raises(DataError, match="inf in the row with index 650"):
        discrim.lda(partitioned(table), "a b", group="kind")


def test_a_file_through_a_schedulers_address(client, table, csv, assert_same_report):
    with scan(csv, scheduler=client.scheduler.address) as file:
        assert_same_report(*(discrim.qda(data, "a b", group="kind", lootable=True) for data in (file, table)))
        model = METHODS["knn"](file, "a b", group="kind")
        model.predict_to(csv.with_name("cluster.csv"), file, ["classification", "pr"], id="id")
    model.predict_to(csv.with_name("here.csv"), table, ["classification", "pr"], id="id")
    assert csv.with_name("cluster.csv").read_text() == csv.with_name("here.csv").read_text()


SAVERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "csv from Windows": lambda table, path: table.to_csv(
        path, index=False, lineterminator="\r\n", encoding="utf-8-sig"
    ),
    "parquet": lambda table, path: table.to_parquet(path, row_group_size=200),
    "folder": lambda table, path: table.assign(k=table.index // 300).to_parquet(path, partition_cols=["k"]),
    "gzip": lambda table, path: table.to_csv(path, index=False, compression="gzip"),
}


@pytest.mark.parametrize("kind", SAVERS)
def test_workers_read_their_own_parts(kind, client, table, csv, monkeypatch, assert_same_report):
    path, sent, submit = csv.with_name("shared"), [], Cluster._submit
    SAVERS[kind](table, path)
    monkeypatch.setattr(Cluster, "_submit", lambda self, *call: sent.append(call[2]) or submit(self, *call))
    with scan(path, scheduler=client) as file:
        assert_same_report(*(discrim.lda(data, "a b", group="kind") for data in (file, table)))
    assert len(sent) > 5
    assert {isinstance(part, Share) for part in sent} == {kind != "gzip"}


def test_workers_that_find_another_file_are_sent_the_parts(client, table, csv, assert_same_report):
    with scan(csv, scheduler=client) as file:
        csv.rename(csv.with_name("moved"))
        table.assign(b=table["b"] + 1).to_csv(csv, index=False)
        ours, theirs = (discrim.lda(data, "a b", group="kind") for data in (file, table))
        assert_same_report(ours.estat.grmeans(), theirs.estat.grmeans())


@pytest.mark.parametrize("kind", ["frame", "file"])
def test_the_model_reaches_each_worker_once(kind, client, table, csv):
    log = csv.with_name("arrivals")

    class EveryRow:
        def __call__(self, part):
            return slice(None)

        def __getstate__(self):
            return "some state, so that __setstate__ is called"

        def __setstate__(self, state):
            with log.open("a") as file:
                print(os.getpid(), file=file)

    data = partitioned(table) if kind == "frame" else scan(csv, scheduler=client)
    discrim.knn(table, "a b", group="code", k=3).estat.classtable(data, where=EveryRow())
    arrivals = log.read_text().split()
    assert len(arrivals) == len(set(arrivals))


def test_a_model_stays_while_workers_wait_for_chunks_and_goes_at_the_end(client, table):
    def chunks():
        for start in range(0, 800, 100):
            client.amm.run_once()  # drops every spare copy of a task's result
            yield table[start : start + 100], start

    def held(dask_worker):
        return sum(name.startswith("discrim") for name in dask_worker.plugins)

    with ExitStack() as stack:
        for _ in Cluster(client, stack).map(lambda *part: None, chunks()):
            assert set(client.run(held).values()) == {1}
    assert set(client.run(held).values()) == {0}


@pytest.mark.parametrize("kind", ["frame", "file"])
def test_a_worker_lost_mid_run(kind, client, table, csv, assert_same_report):
    mark, parent = csv.with_name("lost"), os.getpid()

    def every_row_but_the_first_worker_at_row_650_dies(part):
        if 650 in part.index and os.getpid() != parent and not mark.exists():
            mark.touch()
            os._exit(1)
        return slice(None)

    client.wait_for_workers(2, timeout=120)
    where, whole = every_row_but_the_first_worker_at_row_650_dies, discrim.qda(table, "a b", group="kind")
    if kind == "frame":
        assert_same_report(discrim.qda(partitioned(table), "a b", group="kind", where=where), whole)
    else:
        assert labels(whole.predict(scan(csv, scheduler=client), where=where)) == labels(whole.predict(table))
    assert mark.exists()
    client.wait_for_workers(2, timeout=120)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_client_that_is_cut_off_leaves_no_model_on_the_cluster(ending, client, csv):
    script = f"""if True:
        import os, signal, discrim
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        model = discrim.knn(discrim.read({str(csv)!r}), "a b", group="code", k=3)
        def progress(stage, share):
            if share == 1:
                print("under way", flush=True)
                input()
        table = discrim.scan({str(csv)!r}, scheduler={client.scheduler.address!r}, progress=progress)
        model.estat.classtable(table)
    """

    def on_scheduler(dask_scheduler):
        return [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]

    def held():
        on_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        return sum(
            name.startswith("discrim") for name in chain(client.run_on_scheduler(on_scheduler), *on_workers)
        )

    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as job:
        assert job.stdout.readline() == b"under way\n"
        assert held() == 4
        job.send_signal(ending)
        job.wait()
    deadline = time.monotonic() + 60
    while held() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert held() == 0


def test_a_scheduler_that_is_not_there(csv):
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(DataError, match="cannot be reached"):
            scan(csv, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")
    for address in ("", 8786):
        with pytest.raises(OptionError, match="write it as in"):
            scan(csv, scheduler=address)
