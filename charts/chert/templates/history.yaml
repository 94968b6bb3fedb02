{{- if .Values.history.dir }}
{{- $labels := dict "app.kubernetes.io/name" "chert-history" "app.kubernetes.io/instance" .Release.Name }}
{{- $command := list "chert" "history" }}
{{- range $name, $value := .Values.history.conf }}
{{- $command = concat $command (list "--conf" (printf "%s=%s" $name $value)) }}
{{- end }}
# It listens on loopback, so it has no Service: kubectl port-forward deployment/{{ include "chert.name" . }}-history 18080
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "chert.name" . }}-history
  namespace: {{ .Release.Namespace | quote }}
  labels: {{ toJson $labels }}
spec:
  selector:
    matchLabels: {{ toJson $labels }}
  template:
    metadata:
      labels: {{ toJson $labels }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: history
          image: {{ include "chert.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          # Kubernetes would expand $(NAME), and takes $$ for a plain dollar sign.
          command: {{ append $command .Values.history.dir | toJson | replace "$" "$$" }}
          envFrom: {{ toJson .Values.history.envFrom }}
          resources: {{ toJson .Values.history.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          terminationMessagePolicy: FallbackToLogsOnError
{{- end }}
