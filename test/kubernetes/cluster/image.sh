# Builds images without a container registry, and hands them to the node.
# shellcheck shell=bash

readonly BASE_IMAGE=node:24-slim IMAGE=localhost/chert:test EXTENDED_IMAGE=localhost/chert-extended:test

give_to_node() {
  rm -f "$STATE/image.tar"
  buildah push --quiet "$1" "docker-archive:$STATE/image.tar:$1"
  node_ctr images import "$STATE/image.tar" >/dev/null
  rm "$STATE/image.tar"
}

# Makes an image whose whole file system is the given folder. Further arguments go to `buildah config`.
image_from_folder() {
  local container
  container=$(buildah from scratch)
  buildah add --quiet "$container" "$2" /
  buildah config "${@:3}" "$container"
  buildah commit --quiet --rm "$container" "$1" >/dev/null
}

# Every pod starts with a process that only holds its namespaces open.
load_sandbox_image() {
  mkdir "$STATE/sandbox"
  gcc -static -x c -o "$STATE/sandbox/hold" - <<<$'#include <unistd.h>\nint main(void) { pause(); }'
  image_from_folder localhost/sandbox:1 "$STATE/sandbox" --entrypoint '["/hold"]'
  give_to_node localhost/sandbox:1
}

# Stands in for the official image: a minimal Debian with Node 24, npm and the user `node`.
assemble_base_image() {
  local scratch=$1 root=$1/root
  mmdebstrap --quiet --variant=essential --include=libstdc++6 bookworm "$root"
  echo 'node:x:1000:1000::/home/node:/bin/bash' >>"$root/etc/passwd"
  echo 'node:x:1000:' >>"$root/etc/group"
  install -d -o 1000 -g 1000 "$root/home/node"
  npm install --silent --prefix "$scratch" node@24
  install "$scratch/node_modules/node/bin/node" "$root/usr/local/bin/node"
  npm install --silent --global --prefix "$root/usr/local" npm@11
  image_from_folder "$BASE_IMAGE" "$root" --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
}

# The build has no network. Its `npm ci` finds every package in the cache that this machine's `npm ci` has filled.
build_images() (
  scratch=$(mktemp --directory --tmpdir=/var/tmp)
  trap 'rm -rf "$scratch"' EXIT
  buildah images --quiet "$BASE_IMAGE" &>/dev/null || assemble_base_image "$scratch"
  printf '%s\n' offline=true audit=false "registry=$(npm config get registry)" >"$scratch/npmrc"
  local build=(buildah build --quiet --layers --pull-never --network=none)
  "${build[@]}" --volume "$(npm config get cache):/root/.npm" --volume "$scratch/npmrc:/root/.npmrc:ro" \
    --tag "$IMAGE" "$REPOSITORY" >/dev/null
  "${build[@]}" --tag "$EXTENDED_IMAGE" "$REPOSITORY/test/kubernetes/fixtures/extended-image" >/dev/null
)

load_images() {
  give_to_node "$IMAGE"
  give_to_node "$EXTENDED_IMAGE"
}
