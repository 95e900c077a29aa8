#!/usr/bin/env bash
# Builds the command, and writes an archive of it that needs nothing but a Vulkan driver. It installs what it lacks.
# Usage: tools/package.sh linux FOLDER
set -euo pipefail
if (($# != 2)) || [[ $1 != linux ]]; then
    echo "Usage: tools/package.sh linux FOLDER" >&2
    exit 2
fi
mkdir -p -- "$2"
folder=$(cd -- "$2" && pwd)
cd "$(dirname "$0")/.."
tools/setup.sh

most_bytes=20000000
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
version=$(sed -n '0,/^version = /s/^version = "\(.*\)"/\1/p' Cargo.toml)
name=lightloop-$version-linux-$(uname -m)
root=$work/$name
mkdir -p "$root/loader"

echo "Building. The first time takes a few minutes."
built=$(cargo build --quiet --release --locked --message-format json-render-diagnostics |
    sed -n 's/.*"executable":"\([^"]*lightloop\)".*/\1/p')
strip -o "$root/lightloop" "$built"

# A server may have a driver and no loader. The system's own comes first where there is one.
loader=$(PATH=$PATH:/sbin ldconfig -p | sed -n 's/.*libvulkan\.so\.1 .*64.* => //p' | sed -n 1p)
cp -L "${loader:?there is no libvulkan.so.1 to include}" "$root/loader/libvulkan.so.1"
cp /usr/share/doc/libvulkan1/copyright "$root/loader/LICENSE"
cp LICENSE-APACHE LICENSE-MIT "$root"
cat >"$root/README.txt" <<'TEXT'
Lightloop: a Vulkan renderer for scenes with very many lights. It needs a Vulkan 1.3 driver, and no display.

    ./lightloop suite -o results    # checks and times your GPU in five minutes; then open results/report.html
    ./lightloop --help
TEXT

# Every Linux system has these, and a bare one has little else.
unusual=$(objdump -p "$root/lightloop" "$root/loader/libvulkan.so.1" | awk '$1 == "NEEDED" { print $2 }' |
    grep -vE '^(libc|libm|libdl|libpthread|libgcc_s|libstdc\+\+|ld-linux.*)\.so' || true)
if [[ -n $unusual ]]; then
    echo "error: the archive would need $unusual" >&2
    exit 1
fi
tar -C "$work" --owner=0 --group=0 --sort=name -czf "$work/archive" "$name"
bytes=$(stat -c %s "$work/archive")
if ((bytes >= most_bytes)); then
    echo "error: the archive has $bytes bytes, and must have under $most_bytes" >&2
    exit 1
fi
mv "$work/archive" "$folder/$name.tar.gz"
echo "$folder/$name.tar.gz"
