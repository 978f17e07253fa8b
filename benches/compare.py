#!/usr/bin/env python3
"""Measures bioscape beside other simulators, and prints the tables of docs/performance.md.

The peers are installed under benches/target on first use. On Debian, Smoldyn needs the packages
libgl1, libsm6, libice6, libx11-6 and libxext6.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
TARGET = HERE / "target"


@dataclass(frozen=True)
class Run:
    size: float
    rate: float
    setup: float
    megabytes: float


def output(*words: object) -> str:
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.check_output([str(word) for word in words], text=True, env=environment)


def build(*flags: str) -> None:
    manifest = HERE / "Cargo.toml"
    output("cargo", "build", "--quiet", "--manifest-path", manifest, "--target-dir", TARGET, *flags)


def ours(case: str, factor: float = 1, threads: int = 1) -> Run:
    command = [str(TARGET / "release/measure"), case, str(factor), str(threads)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        size, rate, setup = map(float, child.stdout.read().split())
        return Run(size, rate, setup, os.wait4(child.pid, 0)[2].ru_maxrss / 1024)


def our_rate(case: str) -> float:
    return ours(case).rate


def python_peer(script: str, *arguments: object) -> float:
    python, installed = TARGET / "peers/bin/python", TARGET / "peers/installed"
    wanted = HERE / "peers/requirements.txt"
    if not installed.exists() or installed.read_text() != wanted.read_text():
        output(sys.executable, "-m", "venv", TARGET / "peers")
        output(python, "-m", "pip", "install", "--quiet", "-r", wanted)
        installed.write_text(wanted.read_text())
    lines = output(python, "-B", HERE / "peers" / script, *arguments).splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith("rate "))


def bngsim(case: str) -> float:
    folder = Path(output(TARGET / "release/measure", "networks").strip())
    end = {"scaffold4": 2, "scaffold8": 0.03}[case]
    return python_peer("network.py", folder / f"{case}.net", end)


def rebop(case: str) -> float:
    return float(output(TARGET / "rebop/rebop", case))


def table(*rows: list[str]) -> None:
    for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def race(cases: list[str], peers: dict[str, Callable[[str], float]], rounds: int) -> None:
    """The contestants take turns, so that a busy moment of the machine hits them alike."""
    rows = [["workload", "bioscape", *peers, "ratio to the faster"]]
    for case in cases:
        turns = [[run(case) for run in [our_rate, *peers.values()]] for _ in range(rounds)]
        rates = [median(column) for column in zip(*turns, strict=True)]
        rows.append([case, *(f"{r / 1e6:.3g}" for r in rates), f"{rates[0] / max(rates[1:]):.3g}"])
    table(*rows)


def middle(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda run: run.rate)[len(runs) // 2]


def space(rounds: int) -> None:
    peers: dict[str, Callable[[str], float]] = {
        peer: partial(python_peer, "particles.py", peer) for peer in ["Smoldyn", "ReaDDy"]
    }
    race(["diffuse", "crowd10", "crowd30", "bind"], peers, rounds)


def mixed(rounds: int) -> None:
    build("--profile", "rebop", "--features", "rebop", "--bin", "rebop")
    race(["sir", "dimer", "vilar"], {"rebop": rebop}, rounds)


def large(rounds: int) -> None:
    race(["scaffold4", "scaffold8"], {"bngsim": bngsim}, rounds)


def scale(rounds: int) -> None:
    rows = [["workload", "size", "threads", "millions a second", "set-up, s", "memory, MB"]]
    cases = [("microtubules", 1.0, 1), ("colony", 1.0, 1)]
    for case, factor, threads in [
        *cases,
        ("crowd10", 0.1, 1),
        ("crowd10", 10, 1),
        ("crowd10", 10, 2),
    ]:
        run = middle([ours(case, factor, threads) for _ in range(rounds)])
        figures = [f"{run.rate / 1e6:.3g}", f"{run.setup:.2f}", f"{run.megabytes:.0f}"]
        rows.append([case, f"{run.size:,.0f}", str(threads), *figures])
    table(*rows)


def changes(rounds: int) -> None:
    """Each change takes turns with the plain model that its name begins with."""
    rows = [["case", "ns", "times the plain model"]]
    for case in output(TARGET / "release/measure", "changes").split():
        turns = [(our_rate(case.split("-")[0]), our_rate(case)) for _ in range(rounds)]
        factor = median(plain / changed for plain, changed in turns) if "-" in case else 1
        rows.append([case, f"{1e9 / median(turn[1] for turn in turns):.3g}", f"{factor:.1f}"])
    table(*rows)


def cliffs(rounds: int) -> None:
    rows = [["case", "size", "ns", "ns at 10 times the size", "MB", "MB at 10 times the size"]]
    for case in output(TARGET / "release/measure", "cliffs").split():
        turns = [(ours(case), ours(case, 10)) for _ in range(rounds)]
        runs = [middle(column) for column in zip(*turns, strict=True)]
        costs, memory = [f"{1e9 / r.rate:.0f}" for r in runs], [f"{r.megabytes:.0f}" for r in runs]
        rows.append([case, f"{runs[0].size:,.0f}", *costs, *memory])
    table(*rows)


def main() -> None:
    parts = {part.__name__: part for part in [space, mixed, large, scale, changes, cliffs]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="the median of so many is shown")
    parser.add_argument("--only", choices=list(parts), action="append", help="print this table")
    options = parser.parse_args()
    build("--release", "--bin", "measure")
    for name in options.only or parts:
        parts[name](options.rounds)


if __name__ == "__main__":
    main()
