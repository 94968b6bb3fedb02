{{- if .Values.podMonitor.enabled }}
{{- $name := include "chert.name" . }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ $name }}-operator
  namespace: {{ .Release.Namespace | quote }}
  labels: {{ toJson .Values.podMonitor.labels }}
spec:
  selector:
    matchLabels:
      {{- include "chert.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: http
---
# A driver reports for its executors too.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ $name }}-drivers
  namespace: {{ .Release.Namespace | quote }}
  labels: {{ toJson .Values.podMonitor.labels }}
spec:
  namespaceSelector:
    {{- if .Values.allNamespaces }}
    any: true
    {{- else }}
    matchNames: {{ .Values.namespaces | default (list .Release.Namespace) | toJson }}
    {{- end }}
  selector:
    matchLabels: { chert.dev/role: driver }
  podMetricsEndpoints:
    - relabelings:
        - { action: keep, sourceLabels: [__meta_kubernetes_pod_container_name], regex: driver }
        - { action: replace, sourceLabels: [__meta_kubernetes_pod_label_chert_dev_job], targetLabel: chertjob }
        # A driver's pod declares no port.
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_ip]
          regex: '([^:]+)'
          replacement: '$1:{{ .Values.podMonitor.port }}'
          targetLabel: __address__
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_ip]
          regex: '(.*:.*)'
          replacement: '[$1]:{{ .Values.podMonitor.port }}'
          targetLabel: __address__
{{- end }}
{{- if .Values.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "chert.name" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels: {{ toJson .Values.dashboard.labels }}
data:
  chert.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
