apiVersion: v1
kind: Config
current-context: admin
contexts:
  - name: admin
    context: { cluster: chert-cluster, user: admin }
clusters:
  - name: chert-cluster
    cluster: { server: 'https://@NODE@:6443', certificate-authority: '@STATE@/cluster.crt' }
users:
  - name: admin
    user: { token: '@TOKEN@' }
