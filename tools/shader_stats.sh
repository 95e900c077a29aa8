#!/usr/bin/env bash
# Prints what AMD's compiler makes of every compute shader, and checks the budget. It needs no AMD GPU.
# Usage: tools/shader_stats.sh [navi21|gfx1100] [cargo options]
set -euo pipefail
cd "$(dirname "$0")/.."

drivers=(/usr/share/vulkan/icd.d/radeon_icd*.json)
if [[ ! -f ${drivers[0]} ]]; then
    echo "error: Mesa's radeon driver is missing (Debian and Ubuntu: apt install mesa-vulkan-drivers)" >&2
    exit 1
fi
VK_ICD_FILENAMES=$(IFS=: && echo "${drivers[*]}")
export VK_ICD_FILENAMES RADV_FORCE_FAMILY=${1:-navi21}
exec cargo run --quiet --locked --example shader_stats "${@:2}"
