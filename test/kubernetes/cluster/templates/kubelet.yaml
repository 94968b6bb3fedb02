apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: 'unix://@STATE@/containerd.sock'
podLogsDir: '@STATE@/logs/pods'

# Only the API server holds a certificate that the kubelet trusts.
authentication:
  x509: { clientCAFile: '@STATE@/cluster.crt' }
  anonymous: { enabled: false }
  webhook: { enabled: false }
authorization: { mode: AlwaysAllow }

# Take the machine as it is.
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
resolvConf: ''

# Images can't be pulled again, so a disk that others have filled must not cost us any.
imageGCHighThresholdPercent: 100
evictionHard: { imagefs.available: 500Mi, nodefs.available: 500Mi }
