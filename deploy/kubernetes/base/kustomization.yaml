# One replica. docs/kubernetes.md lists the secrets that it needs and what to change.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gmlc
resources:
  - namespace.yaml
  - statefulset.yaml
  - services.yaml
  - network-policies.yaml
  - service-monitor.yaml
configMapGenerator:
  - name: gmlc-config
    files: [gmlc.toml, fetch-cells.sh]
images:
  - name: gmlc
    newTag: 0.1.0
