#!/usr/bin/env bash
# Installs what is missing, builds, and prints and plots the lacunarity of a real map.
set -euo pipefail
cd "$(dirname "$0")/.."

utils/packages.sh build
[ -f build/CMakeCache.txt ] || cmake -S . -B build -DSTOCHGEO_TESTS=OFF >/dev/null
echo "Building in build/ ..." >&2
cmake --build build --parallel "$(nproc)" >/dev/null

build/bin/gdal_lacunarity -estimator GBLcc.pickaH,GBLemp -overwrite -plot build/heather.png \
    data/heather_fine.tif
echo "The plot is build/heather.png; the utilities are in build/bin/." >&2
