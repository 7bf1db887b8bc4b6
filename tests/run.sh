#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests.
#   --all            also those that need QGIS, Dask, or packaging tools
#   --sanitize LIST  in a build of its own with these sanitizers, such as address,undefined
# Other arguments go to ctest, as in: tests/run.sh -R lacunarity
set -euo pipefail
cd "$(dirname "$0")/.."

groups=(build test)
build=build
settings=(-DSTOCHGEO_TESTS=ON -DSTOCHGEO_WERROR="${CI:-OFF}")
selection=(--label-exclude system)
while [ $# -gt 0 ]; do
    case $1 in
    --all)
        groups+=(system)
        selection=()
        shift
        ;;
    --sanitize)
        build=build-${2//,/-}
        settings+=(-DSTOCHGEO_SANITIZE="$2" -DCMAKE_BUILD_TYPE=RelWithDebInfo)
        shift 2
        ;;
    *) break ;;
    esac
done

utils/packages.sh "${groups[@]}"
cmake -S . -B "$build" "${settings[@]}" >/dev/null
cmake --build "$build" --parallel "$(nproc)" >/dev/null
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error "${selection[@]}" "$@"
