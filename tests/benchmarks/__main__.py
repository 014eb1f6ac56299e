"""Prints the benchmarks as a table: ``python -m tests.benchmarks [NAME…]``."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    every = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    print("| benchmark | labctl | peer or limit | ratio | target |\n| --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or every:
        for ratio in import_module(f"tests.benchmarks.bench_{name}").measure():
            print(ratio.row(), flush=True)
