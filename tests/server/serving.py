"""A real server on loopback, in a thread of the test's process, and a client for it."""

import http.client
import json
import threading
import time
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlencode

from ncneural.server.app import listen, make_server
from ncneural.server.guard import Access
from ncneural.server.limits import Limits
from ncneural.server.scheduler import Scheduler
from ncneural.server.service import Service

#: Only a hang takes this long, even on a busy machine.
PATIENCE = 180


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Reply(NamedTuple):
    status: int
    text: str
    headers: http.client.HTTPMessage

    @property
    def json(self):
        return json.loads(self.text)


class Client:
    def __init__(self, port, service=None):
        self.port, self.url, self.service = port, f"http://127.0.0.1:{port}", service

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def send(self, path, body=None, headers=None, method=None):
        """Returns the connection, with the reply unread."""
        connection = self.connect()
        body = json.dumps(body) if isinstance(body, dict) else body
        connection.request(method or ("GET" if body is None else "POST"), path, body, headers or {})
        return connection

    @staticmethod
    def read(connection):
        with closing(connection):
            reply = connection.getresponse()
            return Reply(reply.status, reply.read().decode(), reply.headers)

    def ask(self, *arguments, **options):
        return self.read(self.send(*arguments, **options))

    def parse(self, *texts, **fields):
        return self.ask("/parse", {"texts": texts, **fields})

    def process(self, data, **parameters):
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.ask("/process", urlencode({"data": data, **parameters}), headers)


@contextmanager
def running(catalogue, access=None, **limits):
    with listen("127.0.0.1", 0) as listener, closing(Scheduler()) as scheduler:
        service = Service(catalogue, scheduler, Limits(**limits))
        server, port = make_server(service, access or Access()), listener.getsockname()[1]
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield Client(port, service)
        finally:
            server.should_exit = server.force_exit = True
            thread.join(PATIENCE)
