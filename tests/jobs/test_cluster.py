"""Workers here are threads of this process, so that a test can watch them. test_many_files has real ones."""

import threading
from collections import defaultdict
from functools import partial
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster, get_worker

import ncneural
from ncneural.jobs import cluster, reference, worker
from ncneural.runtime import loading
from ncneural.runtime.onnx.engine import OnnxEngine

ROWS = "id,text\n" + "".join(f"r{n},{'The cat chase the dog. ' * (n % 4)}\n" for n in range(60))


@pytest.fixture(scope="module")
def address():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **settings) as local:
        yield local.scheduler_address


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(OnnxEngine, "words_at_once", 20)
    monkeypatch.setattr("ncneural.jobs.inputs.EXCERPT_WORDS", 10)
    monkeypatch.setattr("ncneural.jobs.scaling.LARGE_WORDS", 20)


def test_one_table_is_shared_in_order_with_few_shares_in_hand(parse, address, monkeypatch):
    expected = parse("--id-field", "id", "--offsets", stdin=ROWS + "a,b,c\n")
    in_hand = [0]
    for name, change in (("parse", 1), ("show", -1)):

        def counted(*given, method=getattr(cluster.Cluster, name), change=change):  # noqa: B008
            in_hand.append(in_hand[-1] + change)
            return method(*given)

        monkeypatch.setattr(cluster.Cluster, name, counted)
    shared = parse("--id-field", "id", "--offsets", "--scheduler", address, stdin=ROWS + "a,b,c\n")
    assert (shared.code, shared.stdout) == (1, expected.stdout) and "line 62" in shared.stderr
    assert len(in_hand) > 30 and 1 < max(in_hand) <= 6


def test_one_text_is_shared(parse_anew, address):
    text = "The cat chase the dog. The owl greet the fox.\n\n" * 20
    expected = parse_anew("--spaces", stdin=text)
    assert parse_anew("--spaces", "--scheduler", address, stdin=text) == expected
    assert "sent_id = 40" in expected.stdout


def test_large_and_small_tables_in_a_folder(parse, address, tmp_path):
    files = [tmp_path / "large.csv", tmp_path / "small.csv"]
    for file, text in zip(files, (ROWS, ROWS[:50]), strict=True):
        file.write_text(text)
    for folder, how in (("alone", []), ("shared", ["--scheduler", address])):
        assert parse(*files, "--id-field", "id", "--output-dir", tmp_path / folder, *how).code == 0
    for name in ("large.conllu", "small.conllu"):
        assert (tmp_path / "shared" / name).read_text() == (tmp_path / "alone" / name).read_text() != ""


def test_only_workers_load_the_model_and_a_fault_is_reported_once(parse, address, monkeypatch):
    threads, load_model = [], loading.load_model
    monkeypatch.setattr(reference, "_loaded", reference._LoadedModels())
    monkeypatch.setattr(
        loading, "load_model", lambda *given: threads.append(threading.current_thread()) or load_model(*given)
    )
    arguments = ["--id-field", "id", "--scheduler", address]
    bad_option = parse(*arguments, "--family", "any-tree", "--max-depth", "2", stdin=ROWS)
    assert (bad_option.code, bad_option.stderr.count("Error: any-tree has no depth")) == (2, 1)
    bad_model = parse(*arguments, "--model", "no-such-model", stdin=ROWS)
    assert (bad_model.code, bad_model.stderr.count("Error: ")) == (
        1,
        1,
    ) and "no-such-model" in bad_model.stderr
    assert parse(*arguments, stdin=ROWS).code == 0
    assert len(threads) == 2 and threading.current_thread() not in threads


@pytest.mark.parametrize(("device", "expected"), [("auto", ["cuda:0", "cuda:1"]), ("cuda:1", ["cuda:1"] * 2)])
def test_the_workers_of_a_machine_get_a_gpu_each(parse, address, toy_model, monkeypatch, device, expected):
    devices, model = defaultdict(set), loading.load_model(toy_model)

    def on_the_cpu(handle):
        devices[get_worker().address].add(handle.reference.engine.device)
        return model

    monkeypatch.setattr("ncneural.runtime.options.may_have_gpu", lambda: True)
    monkeypatch.setattr("torch.cuda.device_count", lambda: 2)
    monkeypatch.setattr("ncneural.runtime.torch_engine.usable_or_cpu", lambda name: name)
    monkeypatch.setattr(reference.ModelHandle, "get", on_the_cpu)
    assert parse("--id-field", "id", "--scheduler", address, "--device", device, stdin=ROWS).code == 0
    assert sorted(name for names in devices.values() for name in names) == expected


@pytest.mark.parametrize(
    "visible", [("0,1,2", "1,2,0", "2,0,1"), ("GPU-b,GPU-a", "GPU-b,GPU-a"), ("0,1", "2,3")]
)
def test_workers_that_number_the_gpus_differently_get_one_each(visible, monkeypatch):
    """As dask-cuda starts them, among others."""
    scheduler = SimpleNamespace(workers={n: SimpleNamespace(host="a", extra={}) for n in range(len(visible))})
    client, cards = SimpleNamespace(run_on_scheduler=lambda claim, *given: claim(*given, scheduler)), set()
    monkeypatch.setattr("ncneural.runtime.options.may_have_gpu", lambda: True)
    monkeypatch.setattr("torch.cuda.device_count", lambda: len(visible))
    monkeypatch.setattr("distributed.get_client", lambda: client)
    for number, names in enumerate(visible):
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", names)
        monkeypatch.setattr("distributed.get_worker", partial(SimpleNamespace, address=number))
        own = worker._on_own_gpu(reference.ModelReference(None, reference.EngineOptions(device="cuda")))
        cards.add(names.split(",")[int(own.engine.device.removeprefix("cuda:"))])
    assert len(cards) == len(visible)


def test_a_parser_goes_to_dask_with_each_task(address, toy_model):
    parser, texts = ncneural.load(toy_model), ["The cat chase the dog.", "The owl greet the fox."]
    with Client(address) as client:
        assert client.gather(client.map(parser.parse, texts)) == list(parser.pipe(texts))
