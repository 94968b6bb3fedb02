# Installs what the test cluster is made of: Debian's container runtime, and Kubernetes and Helm built from source.
# shellcheck shell=bash

readonly KUBERNETES_MINOR=37.2 HELM_VERSION=4.3.2
readonly TOOLS=${XDG_CACHE_HOME:-$HOME/.cache}/chert-cluster/1.$KUBERNETES_MINOR
readonly DEBIAN_PACKAGES=(
  buildah containerd containernetworking-plugins etcd-server gcc iproute2 iptables libc6-dev mmdebstrap nftables openssl runc
)

install_debian_packages() {
  local package missing=()
  for package in "${DEBIAN_PACKAGES[@]}"; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  apt-get -qq update
  DEBIAN_FRONTEND=noninteractive apt-get -qq install --yes "${missing[@]}" >/dev/null
}

# Unpacked and not installed, since the package would start a server of its own.
fetch_prometheus() (
  [[ -x $TOOLS/bin/prometheus ]] && return
  cd "$(mktemp --directory)" || exit
  apt-get -qq download prometheus 2>/dev/null || { apt-get -qq update && apt-get -qq download prometheus; }
  dpkg --extract prometheus_*.deb .
  install -D usr/bin/prometheus "$TOOLS/bin/prometheus"
  rm -r "$PWD"
)

# One module holds all the programs, so that the packages that they share are compiled once.
build_programs() (
  [[ -x $TOOLS/bin/kubelet && -x $TOOLS/bin/helm ]] && return
  local program programs=(kube-apiserver kube-controller-manager kube-proxy kube-scheduler kubelet)
  command -v kubectl >/dev/null || programs+=(kubectl)
  rm -rf "$TOOLS/module"
  mkdir -p "$TOOLS/module"
  cd "$TOOLS/module" || exit
  go mod init chert-cluster 2>/dev/null

  # Upstream points its staging modules at folders of its own repository; outside it, each needs its released version.
  local release=k8s.io/kubernetes@v1.$KUBERNETES_MINOR staged edits=()
  for staged in $(sed -nE 's|^\s*(k8s\.io/\S+) v0\.0\.0( .*)?$|\1|p' "$(go list -m -f '{{.GoMod}}' "$release")"); do
    edits+=("-replace=$staged=$staged@v0.$KUBERNETES_MINOR")
  done
  for program in "${programs[@]}"; do edits+=("-tool=k8s.io/kubernetes/cmd/$program"); done
  go mod edit -require="$release" "${edits[@]}" -require="helm.sh/helm/v4@v$HELM_VERSION" -tool=helm.sh/helm/v4/cmd/helm

  # Compiling is most of a cold run. It is shorter without debug data, without inlining outside the standard library,
  # and with a collector that waits until the compiler holds a lot.
  CGO_ENABLED=0 GOGC=off GOMEMLIMIT=2GiB GOBIN=$TOOLS/bin go install -mod=mod \
    -gcflags 'all=-dwarf=false -l' -gcflags std=-dwarf=false \
    -ldflags "-s -w -X k8s.io/component-base/version.gitVersion=v1.$KUBERNETES_MINOR" tool
)
