# The image of the operator, and of jobs that name none. Build it from the Dockerfile in this repository.
image:
  repository: chert
  tag: latest
  pullPolicy: IfNotPresent
# For the operator's and the jobs' pods. Each Secret must exist in the namespace of the pod.
imagePullSecrets: []

# One replica leads, and the others stand by.
replicaCount: 2
# How long a standby waits for a leader that has gone silent.
leaseSeconds: 15

# Where jobs may run. By default, only in the namespace of the release.
namespaces: []
allNamespaces: false

# Queues by name, with the most CPU and memory that their jobs may request together. For example:
#   nightly: { cpu: 200, memory: 800Gi }
queues:
  default: {}
# Where a quota or the nodes are tighter than the queues, drivers can hold all the room that executors need.
# After this long, all but the earliest of them give way. With an autoscaler, allow the time that a new node takes.
yieldAfterSeconds: 15

# Defaults for the spec of every ChertJob. For example:
#   executor: { memory: 4Gi }
#   ttlSecondsAfterFinished: 86400
jobDefaults: {}

crd:
  # The CRD belongs to one release. Turn this off in any further release in the same cluster.
  install: true

# The operator's own pods.
logLevel: info
resources:
  requests: { cpu: 50m, memory: 256Mi }
  limits: { memory: 512Mi }
podAnnotations: {}
priorityClassName: ''
nodeSelector: {}
tolerations: []
affinity: {}
