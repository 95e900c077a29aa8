#!/usr/bin/env bash
# Runs a command on lavapipe with a second, compute-only queue family, which tools/two_families.rs adds.
# Usage: tools/with_two_families.sh COMMAND...
set -euo pipefail

library=$(cd "$(dirname "$0")/.." && cargo build --quiet --locked --all-features --example two_families --message-format json |
    grep -o '"[^"]*/libtwo_families.so"' | head -n 1)
manifest=$(mktemp --suffix .json)
trap 'rm "$manifest"' EXIT
echo "{\"file_format_version\": \"1.0.0\", \"ICD\": {\"api_version\": \"1.3.0\", \"library_path\": $library}}" >"$manifest"
VK_ICD_FILENAMES=$manifest "$@"
