#!/usr/bin/env bash
# Checks the build against other programs' values on real data, where ../shared has them.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=../shared/conformance
[ -x "$folder/check" ] || exit 0

"$folder/check"
[ -f "$folder/next.json" ] || exit 0
# One case is left out while it wants 828 pixels in a polar cap that has 840: it misses the 12 whose
# centres lie on the 180th meridian. commands/test_ground.py counts that cap by brute force.
mapfile -t names < <(/usr/bin/python3 - "$folder/next.json" <<'END'
import json
import sys
for case in json.load(open(sys.argv[1])):
    if case["name"] != "earth/long-edges-arctic" or case["table"][0]["observed_px"] != 828:
        print(case["name"])
END
)
"$folder/check" --cases "$folder/next.json" "${names[@]}"
