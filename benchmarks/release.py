"""This checkout beside an earlier release, on that release's bundled model: speed and peak memory.

    python benchmarks/release.py UD_FOLDER [--release e4ea87d]

Run it in a git clone, on Linux. Each measurement is a new process, on one thread, on text it has not seen.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import EWT, argument_parser, count_words, describe_cpu, print_table, read_split

from ncneural.treebank.raw_text import raw_text

ROOT = Path(__file__).resolve().parents[1]
# It uses the public interface alone, so it runs on any release.
_TIMED = """
import json, pathlib, sys, time, onnxruntime, ncneural

network, run = [], onnxruntime.InferenceSession.run

def timed(*arguments):
    start = time.perf_counter()
    result = run(*arguments)
    network.append(time.perf_counter() - start)
    return result

onnxruntime.InferenceSession.run = timed
parser = ncneural.load(sys.argv[1], "cpu", threads=1)
warm_up, text = (pathlib.Path(name).read_text(encoding="utf-8") for name in sys.argv[2:])
parser.parse(warm_up)
network.clear()
start = time.perf_counter()
parser.parse(text)
print(json.dumps([time.perf_counter() - start, sum(network)]))
"""


def seconds(code: Path, *paths: Path) -> list[float]:
    """In all, and in the network."""
    return json.loads(subprocess.check_output([sys.executable, "-c", _TIMED, *paths], cwd=code))


def peak_megabytes(code: Path, model: Path, text: Path) -> float:
    command = [sys.executable, "-m", "ncneural", "parse", "--threads", "1", "--model", model, text]
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=code, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"{command} failed.")
    return usage.ru_maxrss / 1e3


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--release", default="e4ea87d")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    dev, test = (read_split(arguments.ud / EWT, split) for split in ("dev", "test"))
    words = count_words(test)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        archive = subprocess.check_output(["git", "archive", arguments.release], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=work, check=True)
        model, warm_up, text, tenfold = (work / name for name in ("checkpoints/en-ewt-small", "a", "b", "c"))
        warm_up.write_text(raw_text(dev[:600]), encoding="utf-8")
        text.write_text(raw_text(test), encoding="utf-8")
        tenfold.write_text("\n\n".join([raw_text(test)] * 10), encoding="utf-8")
        codes = {f"release {arguments.release}": work, "this checkout": ROOT}
        rounds = [
            [seconds(code, model, warm_up, text) for code in codes.values()] for _ in range(arguments.rounds)
        ]
        rows = []
        for (name, code), times in zip(codes.items(), zip(*rounds, strict=True), strict=True):
            (total, network), peak = min(times), peak_megabytes(code, model, text)
            outside = f"{1e6 * (total - network) / words:.0f}"
            rows.append(
                [
                    name,
                    f"{round(words / total, -1):,.0f}",
                    outside,
                    f"{1 - network / total:.1%}",
                    f"{peak:.0f}",
                ]
            )
        print(describe_cpu())
        header = ["code", "words/s", "µs a word outside the network", "share of the time", "MB"]
        print_table(f"English-EWT test as raw text, {words:,} words", header, rows)
        print(f"\nThis checkout, on ten times that text: {peak_megabytes(ROOT, model, tenfold):.0f} MB")


if __name__ == "__main__":
    main()
