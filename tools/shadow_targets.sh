#!/usr/bin/env bash
# Measures traced shadows against their targets, as a table. Arguments go to `cargo bench`.
# Set LIGHTLOOP_DATA to include Sponza (docs/testing.md).
set -euo pipefail
cd "$(dirname "$0")/.."
cargo bench --quiet --locked --bench shadows "$@"
tools/shader_stats.sh navi21 "$@" | awk -F ' *[|] *' '
    $2 == "shadow/trace.comp" && $3 == "HAS_CASTINGS HAS_TRACER" { plain = $4 }
    $2 == "shadow/trace.comp" { if ($4 > most) most = $4; spills += $6 + $7 }
    END { print "| The tracing pass on navi21 | " plain " VGPRs, or " most " with every switch; " spills " spills | no spills |" }'
