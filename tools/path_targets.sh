#!/usr/bin/env bash
# Prints the path tracer's table of targets. The first run installs Mitsuba and Blender's Python module, which needs Python 3.11.
set -euo pipefail
cd "$(dirname "$0")/.."
references=${LIGHTLOOP_REFERENCES:-${XDG_CACHE_HOME:-$HOME/.cache}/lightloop/references}
if [ ! -e "$references/installed" ]; then
    python3.11 -m venv "$references"
    "$references/bin/pip" install --quiet bpy==5.0.1 mitsuba OpenEXR
    touch "$references/installed"
fi
if [ -z "${LIGHTLOOP_COMMAND:-}" ]; then
    cargo build --quiet --locked --release
fi
exec "$references/bin/python" tools/references/targets.py --command "${LIGHTLOOP_COMMAND:-target/release/lightloop}" "$@"
