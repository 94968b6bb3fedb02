{{- $name := include "chert.operator" . -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
---
# In its own namespace the operator needs its Lease, its key and its address.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
rules:
  - { apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create] }
  - { apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [{{ $name }}], verbs: [get, update] }
  - { apiGroups: [''], resources: [secrets], verbs: [create] }
  - { apiGroups: [''], resources: [secrets, services], resourceNames: [{{ $name }}], verbs: [get] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }} }
{{ include "chert.subjects" . }}
