# Builds images without a container registry, and hands them to the node.
# shellcheck shell=bash

readonly BASE_IMAGE=node:24-slim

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
  local root=$STATE/base
  mmdebstrap --quiet --variant=essential --include=libstdc++6 bookworm "$root"
  echo 'node:x:1000:1000::/home/node:/bin/bash' >>"$root/etc/passwd"
  echo 'node:x:1000:' >>"$root/etc/group"
  install -d -o 1000 -g 1000 "$root/home/node"
  npm install --silent --prefix "$STATE/node-24" node@24
  install "$STATE/node-24/node_modules/node/bin/node" "$root/usr/local/bin/node"
  npm install --silent --global --prefix "$root/usr/local" npm@11
  image_from_folder "$BASE_IMAGE" "$root" --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
  rm -rf "$root" "$STATE/node-24"
}

# The build itself has no network. Its `npm ci` finds every package in a cache that is filled out here.
build_images() {
  local repository=$1 cache=$TOOLS/npm-cache
  buildah images --quiet "$BASE_IMAGE" &>/dev/null || assemble_base_image
  if ! cmp --silent "$repository/package-lock.json" "$cache/filled-for.json"; then
    install -D --target-directory "$STATE/fill" "$repository/package.json" "$repository/package-lock.json"
    npm ci --silent --ignore-scripts --cache "$cache" --prefix "$STATE/fill"
    cp "$repository/package-lock.json" "$cache/filled-for.json"
    rm -rf "$STATE/fill"
  fi
  printf '%s\n' offline=true audit=false >"$STATE/npmrc"
  local build=(buildah build --quiet --layers --pull-never --network=none)
  "${build[@]}" --volume "$cache:/root/.npm" --volume "$STATE/npmrc:/root/.npmrc:ro" \
    --tag localhost/chert:test "$repository" >/dev/null
  "${build[@]}" --tag localhost/chert-extended:test "$repository/test/kubernetes/fixtures/extended-image" >/dev/null
  give_to_node localhost/chert:test
  give_to_node localhost/chert-extended:test
}
