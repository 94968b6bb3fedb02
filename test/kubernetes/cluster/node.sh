# Starts and stops the control plane and its one node.
# shellcheck shell=bash

readonly NODE_ADDRESS=10.77.0.1 SERVICE_RANGE=10.78.0.0/16 API_SERVICE_ADDRESS=10.78.0.1

# Enters only the network namespace: the kubelet needs this machine's /sys, which `ip netns exec` would replace.
inside() {
  nsenter "--net=/run/netns/$NETNS" env -u http_proxy -u https_proxy -u HTTP_PROXY -u HTTPS_PROXY "$@"
}

node_ctr() {
  ctr --address "$STATE/containerd.sock" --namespace k8s.io "$@"
}

daemon() {
  inside start-stop-daemon --start --background --chdir "$STATE" --output "$STATE/logs/$1.log" \
    --make-pidfile --pidfile "$STATE/$1.pid" --startas "$(command -v "$1")" -- "${@:2}"
}

wait_until() {
  local deadline=$((SECONDS + 180))
  until inside "$@" &>/dev/null; do
    if ((SECONDS > deadline)); then
      echo "The cluster did not start: '$*' keeps failing. See $STATE/logs." >&2
      return 1
    fi
    sleep 0.3
  done
}

# One key pair serves the API, signs service account tokens and identifies the API server to the kubelet.
write_configuration() {
  local template token
  openssl req -x509 -days 7 -newkey rsa:2048 -noenc -subj /CN=chert-cluster -out "$STATE/cluster.crt" \
    -keyout "$STATE/cluster.key" -addext "subjectAltName = IP:$NODE_ADDRESS, IP:$API_SERVICE_ADDRESS" 2>/dev/null
  token=$(openssl rand -hex 24)
  printf '%s,admin,1,system:masters\n' "$token" >"$STATE/users.csv"
  for template in "$HERE"/templates/*; do
    sed "s|@STATE@|$STATE|g; s|@NODE@|$NODE_ADDRESS|g; s|@TOKEN@|$token|g" "$template" >"$STATE/${template##*/}"
  done
  mv "$STATE/network.conflist" "$STATE/cni/"
}

create_network() {
  ip netns add "$NETNS"
  inside ip -batch - <<END
link set lo up
link add uplink up type bridge
address add $NODE_ADDRESS/24 dev uplink
route add $SERVICE_RANGE dev uplink
END
  inside sysctl --quiet net.ipv4.ip_forward=1
}

start_control_plane() {
  daemon etcd --data-dir=etcd --unsafe-no-fsync
  daemon kube-apiserver --advertise-address="$NODE_ADDRESS" --etcd-servers=http://127.0.0.1:2379 \
    --authorization-mode=RBAC --token-auth-file=users.csv --service-cluster-ip-range="$SERVICE_RANGE" \
    --enable-admission-plugins=OwnerReferencesPermissionEnforcement \
    --tls-cert-file=cluster.crt --tls-private-key-file=cluster.key \
    --kubelet-client-certificate=cluster.crt --kubelet-client-key=cluster.key \
    --kubelet-preferred-address-types=InternalIP --service-account-issuer=chert-cluster \
    --service-account-key-file=cluster.key --service-account-signing-key-file=cluster.key
  wait_until kubectl get --raw=/readyz
  local common=(--kubeconfig="$KUBECONFIG" --leader-elect=false)
  daemon kube-scheduler "${common[@]}"
  daemon kube-controller-manager "${common[@]}" --kube-api-qps=200 --kube-api-burst=200 \
    --root-ca-file=cluster.crt --service-account-private-key-file=cluster.key
}

start_node() {
  local common=(--kubeconfig="$KUBECONFIG" --hostname-override=solo)
  load_sandbox_image
  daemon kubelet "${common[@]}" --config=kubelet.yaml --node-ip="$NODE_ADDRESS" \
    --root-dir="$STATE/kubelet" --cert-dir="$STATE/kubelet-certificates"
  daemon kube-proxy "${common[@]}" --proxy-mode=nftables --masquerade-all --conntrack-max-per-core=0 --oom-score-adj=0
  wait_until kubectl wait node solo --for=condition=Ready --timeout=0
  wait_until kubectl get serviceaccount default
}

start_cluster() {
  if [[ -e $STATE ]]; then
    echo "A cluster is already up, or was left behind in $STATE. Run '$0 down' first." >&2
    return 1
  fi
  install -d -m 700 "$STATE" "$STATE/logs" "$STATE/cni"
  write_configuration
  create_network
  daemon containerd --config=containerd.toml
  start_control_plane
  start_node
}

stop_cluster() {
  [[ -e $STATE ]] || return 0
  local name
  # The kubelet goes first, since it would bring the containers back.
  start-stop-daemon --stop --quiet --oknodo --signal KILL --pidfile "$STATE/kubelet.pid"
  if [[ -e /run/netns/$NETNS ]]; then
    local pod_namespaces
    pod_namespaces=$(inside ip -oneline link | sed -nE 's/.*link-netns (\S+).*/\1/p')
    node_ctr tasks list --quiet 2>/dev/null | while read -r name; do
      node_ctr tasks delete --force "$name" &>/dev/null || true
    done || true
    ip netns pids "$NETNS" | xargs --no-run-if-empty kill -KILL 2>/dev/null || true
    for name in $pod_namespaces "$NETNS"; do ip netns delete "$name"; done
  fi
  awk -v under="$STATE/" 'index($2, under) == 1 { print $2 }' /proc/mounts | tac | xargs --no-run-if-empty umount --lazy
  rm -rf "$STATE"
}
