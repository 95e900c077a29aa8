#!/usr/bin/env bash
# Measures the standard load against its targets, and then against Bevy, whose first build takes 20 minutes.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo bench --quiet --locked --bench speed
echo
tools/compare_peer.py --clusters 21600 86400 345600 86400
