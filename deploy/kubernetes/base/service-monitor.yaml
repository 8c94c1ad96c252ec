apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: gmlc
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels: {app.kubernetes.io/name: gmlc}
  endpoints:
    - port: admin
      scheme: https
      interval: 15s
      tlsConfig:
        serverName: gmlc.gmlc.svc
        ca:
          secret: {name: gmlc-tls, key: ca.crt}
