"""The server beside `pipe`: its speed with many clients, a short request's wait, and its memory.

python benchmarks/server.py UD_FOLDER [--model NAME] [--memory 50000]

It starts a server of its own on loopback. Memory and the server's CPU time are read with psutil.
"""

import asyncio
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import cycle, islice, repeat, takewhile

import psutil
from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

import ncneural
from ncneural.treebank.raw_text import sentence_text

CLIENTS = 16


async def client(port: int, texts: Iterator[str]) -> list[float]:
    """Sends one text at a time, and returns the seconds that each took. It is lean, as it shares the CPU."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    waits = []
    for text in texts:
        body, start = json.dumps({"texts": [text]}).encode(), time.perf_counter()
        writer.write(
            b"POST /parse HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%b" % (len(body), body)
        )
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"content-length: (\d+)", head)
        if not length or not head.startswith(b"HTTP/1.1 200"):
            raise SystemExit(f"The server answered {head.decode()}")
        await reader.readexactly(int(length[1]))
        waits.append(time.perf_counter() - start)
    writer.close()
    return waits


async def crowd(port: int, texts: list[str]) -> None:
    shared = iter(texts)
    await asyncio.gather(*(client(port, shared) for _ in range(CLIENTS)))


async def beside_long(port: int, texts: list[str]) -> tuple[list[float], float]:
    """The waits of one-sentence requests while all the texts are parsed as one, and the wait of that one."""
    long = asyncio.create_task(client(port, iter([" ".join(texts)])))
    waits = await client(port, takewhile(lambda _: not long.done(), repeat(texts[1])))
    return waits, (await long)[0]


def compare_speed(
    server: psutil.Process, port: int, model: str, texts: list[str], words: int, rounds: int
) -> None:
    parser = ncneural.load(model)
    cases = {
        "pipe": (psutil.Process(), lambda: list(parser.pipe(texts))),
        f"{CLIENTS} clients, a sentence each": (server, lambda: asyncio.run(crowd(port, texts))),
    }
    cpu, wall = ({name: [] for name in cases} for _ in range(2))
    for _ in range(rounds):
        for name, (process, run) in cases.items():
            used, start = sum(process.cpu_times()[:2]), time.perf_counter()
            run()
            wall[name].append(time.perf_counter() - start)
            cpu[name].append(sum(process.cpu_times()[:2]) - used)
    print_table(
        f"{model}: {len(texts):,} sentences of English-EWT, {words:,} words; the best of {rounds} rounds",
        ["", "words a CPU second", "% of pipe", "words a second", "% of pipe"],
        (
            [name]
            + [
                cell
                for times in (cpu, wall)
                for cell in (
                    f"{words / min(times[name]):,.0f}",
                    round(100 * min(times["pipe"]) / min(times[name])),
                )
            ]
            for name in cases
        ),
    )
    alone = asyncio.run(client(port, iter([texts[1]] * 50)))
    waits, long = asyncio.run(beside_long(port, texts))
    print_table(
        f"One sentence, beside a request that took {long:.1f} s",
        ["", "requests", "median ms", "most ms"],
        (
            [name, len(own), round(1000 * statistics.median(own)), round(1000 * max(own))]
            for name, own in (("alone", alone), ("beside it", waits))
        ),
    )


def watch_memory(server: psutil.Process, port: int, texts: list[str], requests: int) -> None:
    """Each text starts with a number of its own, so that no cache could level off for want of new words."""
    stream, step = (f"{number} {text}" for number, text in enumerate(cycle(texts))), requests // 10

    def rows() -> Iterator[list[object]]:
        for done in range(step, requests + 1, step):
            asyncio.run(crowd(port, list(islice(stream, step))))
            yield [f"{done:,}", server.memory_info().rss / 1e6]

    print_table("The server's memory", ["requests", "MB"], rows())


def main() -> None:
    command = argument_parser(__doc__)
    command.add_argument("--model", default="en-ewt-small")
    command.add_argument("--texts", type=int, default=2000)
    command.add_argument("--rounds", type=int, default=3)
    command.add_argument("--memory", type=int, metavar="REQUESTS", help="watch the memory instead")
    arguments = command.parse_args()
    gold = read_split(arguments.ud / EWT, "dev")[: arguments.texts]
    texts = list(map(sentence_text, gold))
    serve = [sys.executable, "-m", "ncneural", "serve", "--port", "0", "--model", arguments.model]
    with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as process:
        try:
            ports = (
                int(found[1]) for line in process.stderr or () if (found := re.search(r":(\d+)/$", line))
            )
            if (port := next(ports, None)) is None:
                raise SystemExit(f"The server did not start. Try: {' '.join(serve)}")
            print(describe_cpu())
            server = psutil.Process(process.pid)
            if arguments.memory:
                watch_memory(server, port, texts, arguments.memory)
            else:
                compare_speed(server, port, arguments.model, texts, count_words(gold), arguments.rounds)
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
