#!/usr/bin/env bash
# Runs a command on the lavapipe that `tools/setup.sh --tests` unpacked, which has Vulkan 1.4 and ray queries.
# Usage: tools/with_current_mesa.sh COMMAND...
set -euo pipefail
mesa=${XDG_CACHE_HOME:-$HOME/.cache}/lightloop/mesa
if [[ ! -f $mesa/lavapipe.json ]]; then
    echo "error: $mesa has no driver; tools/setup.sh --tests unpacks one on Debian 12" >&2
    exit 1
fi
LD_LIBRARY_PATH=$mesa/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} VK_ICD_FILENAMES=$mesa/lavapipe.json exec "$@"
