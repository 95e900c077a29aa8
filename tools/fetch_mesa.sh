#!/usr/bin/env bash
# Unpacks the Vulkan drivers of Debian 12's backports into a folder, and changes nothing on the system.
# Usage: tools/fetch_mesa.sh FOLDER
set -euo pipefail
mkdir -p "$1/lists/partial" "$1/downloads/archives/partial"
folder=$(cd "$1" && pwd)
cd "$folder"

# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' | sort | sed -n 1p)
[[ -n $mirror ]]
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror bookworm-backports main" >backports.list
backports() {
    apt-get -qq -o "Dir::Etc::sourcelist=$folder/backports.list" -o Dir::Etc::sourceparts=- \
        -o "Dir::State::lists=$folder/lists" -o "Dir::Cache=$folder/downloads" -o "APT::Sandbox::User=$(id -un)" "$@"
}
backports update
for package in mesa-vulkan-drivers libdrm2 libdrm-amdgpu1; do
    backports download "$package/bookworm-backports"
    dpkg -x "${package}"_*.deb unpacked
done
rm -rf ./*.deb lists downloads backports.list
ln -sfn "$(dirname "$(find "$folder/unpacked" -name libvulkan_lvp.so)")" lib
printf '{"file_format_version": "1.0.1", "ICD": {"api_version": "1.4.0", "library_path": "%s"}}\n' \
    "$folder/lib/libvulkan_lvp.so" >lavapipe.json
