apiVersion: v2
name: chert
description: The operator that runs Chert jobs
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.30.0-0'
