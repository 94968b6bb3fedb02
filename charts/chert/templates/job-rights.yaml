{{- if and .Values.allNamespaces .Values.namespaces }}
{{- fail "Set either namespaces or allNamespaces, not both." }}
{{- end }}
{{- $name := include "chert.name" . }}
{{- $kind := ternary "ClusterRole" "Role" .Values.allNamespaces }}
{{- $namespaces := ternary (list "") (.Values.namespaces | default (list .Release.Namespace)) .Values.allNamespaces }}
{{- range $namespace := $namespaces }}
{{- $metadata := dict "labels" (include "chert.selector" $ | fromYaml) }}
{{- if $namespace }}
{{- $_ := set $metadata "namespace" $namespace }}
{{- end }}
---
# What the operator may do where jobs run. It can create Secrets there, and read none.
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ $name }}-jobs
  {{- toYaml $metadata | nindent 2 }}
rules:
  - { apiGroups: [chert.dev], resources: [chertjobs], verbs: [list, watch, delete] }
  - { apiGroups: [chert.dev], resources: [chertjobs/status], verbs: [get, update] }
  - { apiGroups: [''], resources: [pods], verbs: [get, list, watch, create, patch, delete] }
  - { apiGroups: [''], resources: [secrets], verbs: [create] }
  - { apiGroups: [''], resources: [events], verbs: [list, watch, create] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ $name }}-jobs
  {{- toYaml $metadata | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }}-jobs }
{{ include "chert.subjects" $ }}
---
# All that `chert submit`, `list`, `status`, `logs` and `kill` need. Bind it to your CI account.
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ $name }}-submitter
  {{- toYaml $metadata | nindent 2 }}
rules:
  - { apiGroups: [chert.dev], resources: [chertjobs], verbs: [get, list, watch, create, delete] }
  - { apiGroups: [''], resources: [configmaps], verbs: [create] }
  - { apiGroups: [''], resources: [pods/log], verbs: [get] }
---
# What `--deploy-mode client`, `chert shell` and `chert ui` need besides.
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ $name }}-port-forwarder
  {{- toYaml $metadata | nindent 2 }}
rules:
  - { apiGroups: [''], resources: [pods/portforward], verbs: [get, create] }
{{- end }}
