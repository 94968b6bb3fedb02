# Written by `npm run generate`. Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: chert-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Source: chert/templates/operator.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: chert
      app.kubernetes.io/instance: "chert"

---
# Source: chert/templates/own-rights.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"

---
# Source: chert/templates/operator.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
data:
  operator.json: |
    {
      "image": "chert:latest",
      "imagePullPolicy": "IfNotPresent",
      "imagePullSecrets": [],
      "jobDefaults": {},
      "leaseName": "chert-operator",
      "leaseSeconds": 15,
      "logLevel": "info",
      "name": "chert-operator",
      "namespace": "chert-system",
      "ports": {
        "grpc": 7077,
        "http": 8080
      },
      "queues": {
        "default": {}
      },
      "watch": [
        "default"
      ],
      "yieldAfterSeconds": 15
    }

---
# Source: chert/templates/crd.yaml
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: chertjobs.chert.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: chert.dev
  scope: Namespaced
  names:
    kind: ChertJob
    plural: chertjobs
    singular: chertjob
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Executors
          type: integer
          jsonPath: .status.executors
        - name: Progress
          type: string
          jsonPath: .status.progress
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Reason
          type: string
          jsonPath: .status.reason
          priority: 1
        - name: Driver
          type: string
          jsonPath: .status.driverPod
          priority: 1
      schema:
        openAPIV3Schema:
          description: A job that Chert runs on a driver pod and executor pods.
          type: object
          required:
            - spec
          properties:
            metadata:
              type: object
            spec:
              type: object
              properties:
                main:
                  type: object
                  properties:
                    inline:
                      type: string
                      minLength: 1
                      maxLength: 200000
                      description: The source of the job, in TypeScript or JavaScript.
                    configMap:
                      type: object
                      properties:
                        name:
                          type: string
                          minLength: 1
                          maxLength: 249
                          description: A ConfigMap in the job's namespace. Its keys are files that may import each other.
                        key:
                          description: The file to run. It may be left out if there is only one.
                          type: string
                          minLength: 1
                          maxLength: 253
                        parts:
                          description: "Set by `chert submit`: the job is a bundle, cut into this many ConfigMaps named NAME-0, NAME-1…"
                          type: integer
                          minimum: 1
                          maximum: 200
                      required:
                        - name
                      description: The job is in a ConfigMap.
                    path:
                      type: string
                      minLength: 1
                      maxLength: 4096
                      description: A file in the image, absolute or relative to its working directory.
                    url:
                      type: string
                      minLength: 1
                      maxLength: 4096
                      description: One file, which the driver downloads.
                      x-kubernetes-validations:
                        - rule: self.matches('^https?://.')
                          message: must start with https:// or http://
                  description: Where the code of the job is.
                  x-kubernetes-validations:
                    - rule: "[has(self.inline), has(self.configMap), has(self.path), has(self.url)].exists_one(given, given)"
                      message: must have exactly one of inline, configMap, path and url
                args:
                  maxItems: 1024
                  type: array
                  items:
                    type: string
                    maxLength: 32768
                  description: What the job finds at process.argv.slice(2).
                conf:
                  type: object
                  additionalProperties:
                    type: string
                    maxLength: 4096
                  description: Settings, named chert.*.
                  maxProperties: 256
                image:
                  type: string
                  minLength: 1
                  maxLength: 512
                  description: "The image of driver and executors. Default: the operator's own."
                driver:
                  type: object
                  properties:
                    cores:
                      type: integer
                      minimum: 1
                      maximum: 256
                      description: "Cores of the driver. Default: 1."
                    cpuRequest:
                      anyOf:
                        - type: integer
                        - type: string
                      description: "The CPU that the pod requests. Default: 250m a core."
                      minimum: 0
                      pattern: ^([0-9]+m|[0-9]*\.?[0-9]+)$
                      x-kubernetes-int-or-string: true
                    memory:
                      type: string
                      minLength: 1
                      maxLength: 20
                      description: "The pod's memory request and limit. Default: 1Gi."
                      x-kubernetes-validations:
                        - rule: self.matches('^[0-9]+([.][0-9]+)?[MGT]i?$') && !quantity(self).isLessThan(quantity('128Mi'))
                          message: must be an amount such as 512Mi or 2Gi, and at least 128Mi
                    template:
                      type: object
                      properties:
                        metadata:
                          type: object
                          properties:
                            labels:
                              type: object
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            containers:
                              type: array
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                            initContainers:
                              type: array
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                            volumes:
                              type: array
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                          x-kubernetes-preserve-unknown-fields: true
                      description: A pod template, merged in. A container without an image stands for Chert's own; others are sidecars.
                  description: The driver pod.
                executor:
                  type: object
                  properties:
                    instances:
                      type: integer
                      minimum: 1
                      maximum: 10000
                      description: "How many executors to run. Default: 2."
                    cores:
                      type: integer
                      minimum: 1
                      maximum: 256
                      description: "Cores of each executor, which runs as many tasks at once. Default: 1."
                    cpuRequest:
                      anyOf:
                        - type: integer
                        - type: string
                      description: "The CPU that the pod requests. Default: cores."
                      minimum: 0
                      pattern: ^([0-9]+m|[0-9]*\.?[0-9]+)$
                      x-kubernetes-int-or-string: true
                    memory:
                      type: string
                      minLength: 1
                      maxLength: 20
                      description: "The pod's memory request and limit. Default: 1Gi."
                      x-kubernetes-validations:
                        - rule: self.matches('^[0-9]+([.][0-9]+)?[MGT]i?$') && !quantity(self).isLessThan(quantity('128Mi'))
                          message: must be an amount such as 512Mi or 2Gi, and at least 128Mi
                    template:
                      type: object
                      properties:
                        metadata:
                          type: object
                          properties:
                            labels:
                              type: object
                              additionalProperties:
                                type: string
                            annotations:
                              type: object
                              additionalProperties:
                                type: string
                        spec:
                          type: object
                          properties:
                            containers:
                              type: array
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                            initContainers:
                              type: array
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                            volumes:
                              type: array
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                          x-kubernetes-preserve-unknown-fields: true
                      description: A pod template, merged in. A container without an image stands for Chert's own; others are sidecars.
                  description: The executor pods.
                queue:
                  type: string
                  minLength: 1
                  maxLength: 63
                  description: "One of the queues in the values of the chart. Default: default."
                backoffLimit:
                  type: integer
                  minimum: 0
                  maximum: 100
                  description: "How many times a failed or lost driver is run again. Default: 0."
                startDeadlineSeconds:
                  type: integer
                  minimum: 1
                  maximum: 2147483647
                  description: "How long an admitted job may stay Pending. Default: 300."
                activeDeadlineSeconds:
                  type: integer
                  minimum: 1
                  maximum: 2147483647
                  description: How long the job may take from its admission, retries included.
                ttlSecondsAfterFinished:
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                  description: How long after it finishes the job is deleted.
                dynamicAllocation:
                  type: object
                  properties:
                    minExecutors:
                      description: "The fewest executors to keep. Default: 1."
                      type: integer
                      minimum: 0
                      maximum: 10000
                    maxExecutors:
                      type: integer
                      minimum: 1
                      maximum: 10000
                      description: The most executors to run.
                  required:
                    - maxExecutors
                  description: Lets the number of executors follow the work, in place of executor.instances.
                  x-kubernetes-validations:
                    - rule: "!has(self.minExecutors) || self.minExecutors <= self.maxExecutors"
                      message: minExecutors must not be more than maxExecutors
                suspend:
                  type: boolean
                  description: Frees the job's pods. Once it is unset, the job queues again and starts over.
                deployMode:
                  type: string
                  enum:
                    - cluster
                    - client
                  description: "Set by `chert submit`: with client, the driver runs outside the cluster and its pod is a relay."
              x-kubernetes-validations:
                - rule: has(self.main) != (has(self.deployMode) && self.deployMode == 'client')
                  message: main is required, except with deployMode client, which takes none
                - rule: "has(self.deployMode) ? has(oldSelf.deployMode) && self.deployMode == oldSelf.deployMode : !has(oldSelf.deployMode)"
                  message: deployMode can't be changed; delete the job and create it again
                - rule: "has(self.main) ? has(oldSelf.main) && self.main == oldSelf.main : !has(oldSelf.main)"
                  message: main can't be changed; delete the job and create it again
                - rule: "has(self.args) ? has(oldSelf.args) && self.args == oldSelf.args : !has(oldSelf.args)"
                  message: args can't be changed; delete the job and create it again
                - rule: "has(self.conf) ? has(oldSelf.conf) && self.conf == oldSelf.conf : !has(oldSelf.conf)"
                  message: conf can't be changed; delete the job and create it again
                - rule: "has(self.image) ? has(oldSelf.image) && self.image == oldSelf.image : !has(oldSelf.image)"
                  message: image can't be changed; delete the job and create it again
                - rule: "has(self.driver) ? has(oldSelf.driver) && self.driver == oldSelf.driver : !has(oldSelf.driver)"
                  message: driver can't be changed; delete the job and create it again
                - rule: "has(self.executor) ? has(oldSelf.executor) && self.executor == oldSelf.executor : !has(oldSelf.executor)"
                  message: executor can't be changed; delete the job and create it again
                - rule: "has(self.dynamicAllocation) ? has(oldSelf.dynamicAllocation) && self.dynamicAllocation == oldSelf.dynamicAllocation : !has(oldSelf.dynamicAllocation)"
                  message: dynamicAllocation can't be changed; delete the job and create it again
                - rule: "has(self.queue) ? has(oldSelf.queue) && self.queue == oldSelf.queue : !has(oldSelf.queue)"
                  message: queue can't be changed; delete the job and create it again
            status:
              type: object
              properties:
                phase:
                  type: string
                  enum:
                    - Queued
                    - Pending
                    - Running
                    - Suspended
                    - Succeeded
                    - Failed
                reason:
                  type: string
                  description: The message in one word.
                message:
                  type: string
                  description: Why the job waits or failed.
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                      reason:
                        type: string
                      message:
                        type: string
                      lastTransitionTime:
                        type: string
                        format: date-time
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: Complete or Failed, once the job has finished.
                startTime:
                  type: string
                  format: date-time
                  description: When the job was admitted.
                completionTime:
                  type: string
                  format: date-time
                  description: When the job succeeded or failed.
                exitCode:
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                  description: The driver's, if it ended by itself.
                executors:
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                  description: How many executors are running.
                progress:
                  type: string
                  description: Tasks finished, out of those known so far.
                driverPod:
                  type: string
                  description: The pod of the latest attempt.
                attempt:
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                  description: Counts up whenever the job starts over.
                retries:
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                  description: How much of backoffLimit is used.
                yielded:
                  type: boolean
                  description: The job once gave way to an earlier one, before any of its code ran.
                run:
                  type: object
                  properties:
                    startTime:
                      type: string
                      format: date-time
                      description: When the driver pod is due. A retry lies in the future while it backs off.
                    image:
                      type: string
                      description: Fixed for the attempt, so that an upgrade of the operator mixes no versions.
                    driverUid:
                      description: The one pod that may run the job's code. Until it is set, none has.
                      type: string
                    wantedExecutors:
                      description: What the driver last asked for.
                      type: integer
                      minimum: -2147483648
                      maximum: 2147483647
                    discarded:
                      description: Executors that the driver has asked to be rid of.
                      type: array
                      items:
                        type: string
                    allowedExecutors:
                      type: integer
                      minimum: -2147483648
                      maximum: 2147483647
                      description: What the queue has room for.
                    failuresInARow:
                      description: Executors that have failed since a task last finished.
                      type: integer
                      minimum: -2147483648
                      maximum: 2147483647
                    lastFailureTime:
                      type: string
                      format: date-time
                    losses:
                      description: The last few executors that failed.
                      type: array
                      items:
                        type: object
                        properties:
                          id:
                            type: string
                          message:
                            type: string
                        required:
                          - id
                          - message
                    starvedIn:
                      description: Where there is no room for the first executor.
                      type: string
                      enum:
                        - namespace
                        - cluster
                  required:
                    - startTime
                    - image
                    - allowedExecutors
                  description: The operator's own notes on the current attempt. Not for other programs to rely on.
          x-kubernetes-validations:
            - rule: size(self.metadata.name) <= 63
              message: the name must have at most 63 characters, because it is a label of the job's pods


---
# Source: chert/templates/job-rights.yaml
# What the operator may do where jobs run. It can create Secrets there, and read none.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: chert-jobs
  labels:
    app.kubernetes.io/instance: chert
    app.kubernetes.io/name: chert
  namespace: default
rules:
  - { apiGroups: [chert.dev], resources: [chertjobs], verbs: [list, watch, delete] }
  - { apiGroups: [chert.dev], resources: [chertjobs/status], verbs: [get, update] }
  - { apiGroups: [''], resources: [pods], verbs: [get, list, watch, create, patch, delete] }
  - { apiGroups: [''], resources: [secrets], verbs: [create] }
  - { apiGroups: [''], resources: [events], verbs: [list, watch, create] }

---
# Source: chert/templates/job-rights.yaml
# All that `chert submit`, `list`, `status`, `logs` and `kill` need. Bind it to your CI account.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: chert-submitter
  labels:
    app.kubernetes.io/instance: chert
    app.kubernetes.io/name: chert
  namespace: default
rules:
  - { apiGroups: [chert.dev], resources: [chertjobs], verbs: [get, list, watch, create, delete] }
  - { apiGroups: [''], resources: [configmaps], verbs: [create] }
  - { apiGroups: [''], resources: [pods/log], verbs: [get] }

---
# Source: chert/templates/job-rights.yaml
# What `--deploy-mode client`, `chert shell` and `chert ui` need besides.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: chert-port-forwarder
  labels:
    app.kubernetes.io/instance: chert
    app.kubernetes.io/name: chert
  namespace: default
rules:
  - { apiGroups: [''], resources: [pods/portforward], verbs: [get, create] }

---
# Source: chert/templates/own-rights.yaml
# In its own namespace the operator needs its Lease, its key and its address.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
rules:
  - { apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create] }
  - { apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [chert-operator], verbs: [get, update] }
  - { apiGroups: [''], resources: [secrets], verbs: [create] }
  - { apiGroups: [''], resources: [secrets, services], resourceNames: [chert-operator], verbs: [get] }

---
# Source: chert/templates/job-rights.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: chert-jobs
  labels:
    app.kubernetes.io/instance: chert
    app.kubernetes.io/name: chert
  namespace: default
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: chert-jobs }
subjects:
  - kind: ServiceAccount
    name: chert-operator
    namespace: "chert-system"

---
# Source: chert/templates/own-rights.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: chert-operator }
subjects:
  - kind: ServiceAccount
    name: chert-operator
    namespace: "chert-system"

---
# Source: chert/templates/operator.yaml
# Drivers reach any replica through this Service, by its address.
apiVersion: v1
kind: Service
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
spec:
  selector:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
  ports:
    - { name: grpc, port: 7077, targetPort: grpc }
    - { name: http, port: 8080, targetPort: http }

---
# Source: chert/templates/operator.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: chert-operator
  namespace: "chert-system"
  labels:
    app.kubernetes.io/name: chert
    app.kubernetes.io/instance: "chert"
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: chert
      app.kubernetes.io/instance: "chert"
  template:
    metadata:
      labels:
        app.kubernetes.io/name: chert
        app.kubernetes.io/instance: "chert"
      annotations:
        chert.dev/config-checksum: "73efc85f352a5d0da08c37d6cfba2e38d734219e9efef9651689418612af925a"
    spec:
      serviceAccountName: chert-operator
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: chert
              app.kubernetes.io/instance: "chert"
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: operator
          image: "chert:latest"
          imagePullPolicy: IfNotPresent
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
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 256Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - { name: config, mountPath: /etc/chert, readOnly: true }
      volumes:
        - name: config
          configMap: { name: chert-operator }
