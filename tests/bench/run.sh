#!/usr/bin/env bash
# Builds, and runs the benchmarks. Its arguments are those of benchmark.py; try --help.
set -euo pipefail
cd "$(dirname "$0")/../.."

utils/packages.sh build test bench
cmake -S . -B build -DSTOCHGEO_TESTS=ON >/dev/null
cmake --build build --parallel "$(nproc)" >/dev/null
exec /usr/bin/python3 -B tests/bench/benchmark.py "$@"
