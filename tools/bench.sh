#!/usr/bin/env bash
# Installs what is missing, builds Lightloop and runs the standard benchmark. Arguments replace the standard ones.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/tools/setup.sh"
cargo=(--quiet --release --locked --no-default-features --features cli --manifest-path "$root/Cargo.toml" --config "$root/.cargo/config.toml")
echo "Building. The first time takes a few minutes."
cargo build "${cargo[@]}"
(($#)) || set -- --preset bare --lights 1000,10000,100000,1000000
exec cargo run "${cargo[@]}" -- bench "$@"
