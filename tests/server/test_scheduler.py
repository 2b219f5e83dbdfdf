"""Steps are held with events, so nothing here depends on how long anything takes."""

from tests.server.serving import wait_until

SENTENCES = ["Fish swim.", "We didn't mind the rain.", "Go!", "She saw the heron with binoculars."]
LONG = "Wait here. " + "The ferry left the harbour early today. " * 600


def test_requests_that_wait_together_share_a_batch_and_get_their_own_parse(client, steps):
    bodies = [{"texts": [text], "confidence": True, "max_depth": 1} for text in SENTENCES]
    bodies += [{"texts": [[["w"] * 30]], "confidence": True, "max_depth": 0}, {"texts": ["Other options."]}]
    alone = [client.ask("/parse", body)[:2] for body in bodies]
    assert [status for status, _ in alone] == [200, 200, 200, 200, 400, 200]

    first = client.send("/parse", {"texts": ["Wait."]})
    steps.until_held()
    steps.batches.clear()
    waiting = [client.send("/parse", body) for body in bodies]
    wait_until(lambda: len(client.service.scheduler._short) == len(bodies))
    steps.go.set()
    assert [client.read(connection)[:2] for connection in waiting] == alone
    assert client.read(first).status == 200
    assert sorted(SENTENCES) in map(sorted, steps.batches) and len(steps.batches) == 3


def test_a_long_request_holds_up_no_short_one_and_takes_turns_with_long_ones(client, steps, fast_parser):
    long = client.send("/parse", {"texts": ["Hi.", LONG]})
    steps.until_held()
    assert client.parse("Fish swim.").status == 200
    other = client.send("/parse", {"texts": ["Birds fly. " * 200]})
    wait_until(lambda: len(client.service.scheduler._long) == 2)
    steps.go.set()
    assert client.read(other).status == 200
    sentences = client.read(long).json["results"][1]["sentences"]
    assert [(one["sent_id"], [word["head"] for word in one["words"]]) for one in sentences] == [
        (one.metadata["sent_id"], [word["head"] for word in one]) for one in fast_parser.parse(LONG)
    ]
    assert [batch[0][:3] for batch in steps.batches] == ["Hi.", "Wai", "Fis", "Bir", "The", "The", "The"]


def test_a_client_that_goes_away_costs_nothing_more(client, steps):
    scheduler = client.service.scheduler
    long, first = client.send("/parse", {"texts": [LONG]}), client.send("/parse", {"texts": ["Wait."]})
    wait_until(lambda: len(steps.batches) == 2)
    short = client.send("/process?tokenizer&parser&data=Never+parsed.")
    wait_until(lambda: scheduler._short)
    long.close()
    short.close()
    tickets = [scheduler._short[0], *scheduler._long[0].tickets]
    wait_until(lambda: all(ticket.future.cancelled() for ticket in tickets))
    steps.go.set()
    assert client.read(first).status == 200
    wait_until(lambda: not scheduler._long and not scheduler._short)
    assert client.parse("Fish swim.").status == 200
    assert len(steps.batches) == 3
