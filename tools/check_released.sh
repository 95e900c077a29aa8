#!/usr/bin/env bash
# Compiles the released commit's examples and the Rust in its manual against the working tree.
# Usage: tools/check_released.sh [RELEASED_COMMIT]
set -euo pipefail
cd "$(dirname "$0")/.."
released=${1:-ab8b5b3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive "$released" examples docs | tar -x -C "$work"

# Cargo names each library's file, so that the ones built for the tests serve here too.
cargo test --locked --all-features --no-run --test layers --message-format json >"$work/built.json"
mapfile -t flags < <(python3 -c '
import json, os, sys
for built in map(json.loads, sys.stdin):
    if (target := built.get("target", {})).get("kind") == ["lib"] and (name := target["name"]) in ("lightloop", "ash", "image"):
        file = built["filenames"][0]
        print(f"--extern={name}={file}\n-Ldependency={os.path.dirname(file)}")' <"$work/built.json")
flags+=(--edition 2024)

for example in "$work"/examples/*.rs; do
    rustc "${flags[@]}" --emit metadata --out-dir "$work/out" "$example"
    echo "ok: examples/${example##*/}"
done
# The other pages' Rust is lines taken from the examples, which do not compile alone.
for page in architecture pipeline; do
    # shellcheck disable=SC2016 # The backquotes are Markdown's.
    sed -n '/^```rust$/,/^```$/{/^```/!p}' "$work/docs/$page.md" >"$work/$page.rs"
    rustc "${flags[@]}" --crate-type lib --emit metadata --allow unused --out-dir "$work/out" "$work/$page.rs"
    echo "ok: docs/$page.md"
done
cc -fsyntax-only -Werror=implicit-function-declaration -Ibindings/c/include "$work/examples/c/headless.c"
c++ -std=c++20 -fsyntax-only -Ibindings/c/include "$work/examples/c/host_device.cpp"
echo "ok: examples/c"
