apiVersion: v1
kind: Service
metadata:
  name: gmlc-redis
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: gmlc-redis}
  ports:
    - {name: redis, port: 6379}
    - {name: sentinel, port: 26379}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gmlc-redis
spec:
  serviceName: gmlc-redis
  replicas: 3
  minReadySeconds: 20
  selector:
    matchLabels: {app.kubernetes.io/name: gmlc-redis}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gmlc-redis}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        fsGroup: 999
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector: {matchLabels: {app.kubernetes.io/name: gmlc-redis}}
      # A full sync holds the old data beside the new, so Redis may need twice MAX_MEMORY.
      containers:
        - name: redis
          image: redis:7.2-alpine
          command: [sh, /start/start-redis.sh, redis]
          env:
            - name: PASSWORD
              valueFrom: {secretKeyRef: {name: gmlc-secrets, key: redis-password}}
            - {name: MAX_MEMORY, value: 1800mb}
          ports: [{name: redis, containerPort: 6379}]
          readinessProbe:
            tcpSocket: {port: redis}
            periodSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: start, mountPath: /start, readOnly: true}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: run, mountPath: /run/redis}
        - name: sentinel
          image: redis:7.2-alpine
          command: [sh, /start/start-redis.sh, sentinel]
          env:
            - name: PASSWORD
              valueFrom: {secretKeyRef: {name: gmlc-secrets, key: redis-password}}
          ports: [{name: sentinel, containerPort: 26379}]
          readinessProbe:
            tcpSocket: {port: sentinel}
            periodSeconds: 2
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 64Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: start, mountPath: /start, readOnly: true}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: run, mountPath: /run/redis}
      volumes:
        - {name: start, configMap: {name: gmlc-redis-start}}
        - {name: tls, secret: {secretName: gmlc-redis-tls, defaultMode: 0440}}
        - {name: run, emptyDir: {medium: Memory, sizeLimit: 8Mi}}
