apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
data:
  operator.json: |
    {{- include "chert.config" . | nindent 4 }}
---
# Drivers reach any replica through this Service, by its address.
apiVersion: v1
kind: Service
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
spec:
  selector:
    {{- include "chert.selector" . | nindent 4 }}
  ports:
    - { name: grpc, port: 7077, targetPort: grpc }
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicaCount }}
  selector:
    matchLabels:
      {{- include "chert.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "chert.selector" . | nindent 8 }}
      annotations:
        chert.dev/config-checksum: {{ include "chert.config" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "chert.operator" . }}
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{ $field }}:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "chert.selector" . | nindent 14 }}
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: operator
          image: {{ include "chert.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [chert-pod, operator, /etc/chert/operator.json]
          env:
            - name: CHERT_POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            # The operator makes little garbage, and V8's default young generation would be a third of its memory.
            - { name: NODE_OPTIONS, value: --max-semi-space-size=8 }
          ports:
            - { name: grpc, containerPort: 7077 }
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 1
            failureThreshold: 300
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 3
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - { name: config, mountPath: /etc/chert, readOnly: true }
      volumes:
        - name: config
          configMap: { name: {{ include "chert.operator" . }} }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "chert.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "chert.selector" . | nindent 6 }}
