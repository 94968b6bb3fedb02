{{- define "chert.name" -}}
{{ ternary .Release.Name (printf "%s-chert" .Release.Name) (contains "chert" .Release.Name) | trunc 50 | trimSuffix "-" }}
{{- end }}

{{- define "chert.operator" -}}
{{ include "chert.name" . }}-operator
{{- end }}

{{- define "chert.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | toString }}
{{- end }}

{{- define "chert.selector" -}}
app.kubernetes.io/name: chert
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The metadata of the objects that are named after the operator. */}}
{{- define "chert.metadata" -}}
name: {{ include "chert.operator" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "chert.selector" . | nindent 2 }}
{{- end }}

{{- define "chert.subjects" -}}
subjects:
  - kind: ServiceAccount
    name: {{ include "chert.operator" . }}
    namespace: {{ .Release.Namespace | quote }}
{{- end }}

{{- define "chert.config" -}}
{{- $name := include "chert.operator" . }}
{{- $namespaces := .Values.namespaces | default (list .Release.Namespace) }}
{{- $conf := dict }}
{{- if .Values.podMonitor.enabled }}
{{- $_ := set $conf "chert.metrics.port" (toString .Values.podMonitor.port) }}
{{- end }}
{{- with .Values.history.dir }}
{{- $_ := set $conf "chert.eventLog.dir" . }}
{{- end }}
{{- dict
  "jobDefaults" (merge (deepCopy .Values.jobDefaults) (ternary (dict) (dict "conf" $conf) (empty $conf)))
  "namespace" .Release.Namespace "name" $name "leaseName" $name
  "watch" (ternary "all" $namespaces .Values.allNamespaces)
  "image" (include "chert.image" .) "imagePullPolicy" .Values.image.pullPolicy
  "ports" (dict "grpc" 7077 "http" 8080)
  | merge (pick .Values "queues" "leaseSeconds" "yieldAfterSeconds" "logLevel" "imagePullSecrets")
  | toPrettyJson }}
{{- end }}
