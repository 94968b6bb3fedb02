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

podMonitor:
  # Has the Prometheus operator scrape the operator and each job's driver, which then serves its metrics on this port.
  enabled: false
  port: 4041
  labels: {}
dashboard:
  # A ConfigMap with a Grafana dashboard, labelled for Grafana's sidecar.
  enabled: false
  labels: { grafana_dashboard: '1' }

history:
  # A folder in S3 or HDFS. If it is set, jobs write their event logs there, and a history server shows them.
  dir: ''
  # How that server reaches the folder: settings, and the sources of variables such as AWS_ACCESS_KEY_ID.
  conf: {}
  envFrom: []
  resources:
    requests: { cpu: 50m, memory: 256Mi }
    limits: { memory: 1Gi }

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
