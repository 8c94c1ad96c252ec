apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gmlc
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: gmlc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gmlc-redis
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: gmlc-redis}
