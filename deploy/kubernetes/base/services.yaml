apiVersion: v1
kind: Service
metadata:
  name: gmlc
spec:
  selector: {app.kubernetes.io/name: gmlc}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: http, port: 8080, targetPort: http}
    - {name: mlp, port: 9211, targetPort: mlp}
    - {name: held, port: 8081, targetPort: held}
---
# Each replica by its own name, for Prometheus and for the commands that manage one.
apiVersion: v1
kind: Service
metadata:
  name: gmlc-replicas
  labels: {app.kubernetes.io/name: gmlc}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: gmlc}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: admin, port: 9090, targetPort: admin}
