#!/usr/bin/env bash
# Writes shaders/compiled.bin again, if the shaders have changed. Commit it with them.
set -euo pipefail
cd "$(dirname "$0")/.."
LIGHTLOOP_SHIP_SHADERS=1 cargo check --quiet --locked --no-default-features --features glsl
