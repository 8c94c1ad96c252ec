apiVersion: v1
kind: Namespace
metadata:
  name: gmlc
  labels:
    pod-security.kubernetes.io/enforce: restricted
