apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deny-all-but-dns
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  egress:
    - to:
        - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: kube-system}}
      ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
---
# The address blocks are examples: put in those of your own SBCs, answering points and export server.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gmlc
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: gmlc}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{ipBlock: {cidr: 192.0.2.0/24}}]
      ports: [{port: grpc}, {port: http}, {port: held}]
    - from: [{ipBlock: {cidr: 198.51.100.0/24}}]
      ports: [{port: mlp}, {port: held}]
    - from:
        - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
      ports: [{port: admin}]
  egress:
    - to: [{ipBlock: {cidr: 203.0.113.0/24}}]
      ports: [{port: 443}]
