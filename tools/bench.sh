#!/usr/bin/env bash
# Installs what is missing, builds Lightloop and runs the standard benchmark. Arguments replace the standard ones.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/tools/setup.sh"
(cd "$root" && cargo build --release --locked)
(($#)) || set -- --preset bare --lights 1000,10000,100000,1000000
exec cargo run --quiet --release --locked --manifest-path "$root/Cargo.toml" --config "$root/.cargo/config.toml" -- bench "$@"
