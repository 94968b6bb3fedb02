{{- /* A template and not a file in crds/, which Helm would never upgrade. */}}
{{- if .Values.crd.install }}
{{ .Files.Get "files/crd.yaml" }}
{{- end }}
