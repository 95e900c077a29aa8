#!/usr/bin/env bash
# Runs image tests with the bounds of every shader access checked and new memory poisoned, on a current lavapipe. They read
# storage buffers in place of texels, as a GPU does.
# Usage: tools/test_memory.sh [FILTER...]
set -euo pipefail
cd "$(dirname "$0")/.."
export LIGHTLOOP_TEST_MEMORY=1 LIGHTLOOP_TEST_SETTINGS=tuning.texel_buffers=off RUST_LIB_BACKTRACE=0
# The tests of faults put their own functions between the renderer and the layer.
tools/with_current_mesa.sh cargo test --locked --all-features --test render -- "$@" \
    --skip a_million --skip the_standard_load --skip faults:: |
    grep -vE '^$|VALIDATION-SETTINGS|^vkCreateInstance|^- Both GPU Assisted'
