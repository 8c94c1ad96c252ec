# Three replicas that share their calls through Redis, with Sentinel.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gmlc
resources:
  - ../base
  - redis.yaml
  - disruption-budgets.yaml
  - network-policies.yaml
configMapGenerator:
  - name: gmlc-redis-start
    files: [start-redis.sh]
patches:
  - path: replicas.yaml
