apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gmlc
spec:
  replicas: 3
  # A new replica has fetched the live calls before the next one is stopped.
  minReadySeconds: 10
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector: {matchLabels: {app.kubernetes.io/name: gmlc}}
        - maxSkew: 1
          topologyKey: topology.kubernetes.io/zone
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: {matchLabels: {app.kubernetes.io/name: gmlc}}
      containers:
        - name: gmlc
          env:
            - {name: GMLC_STORE_REDIS_URL, value: "rediss://gmlc-redis.gmlc.svc:6379"}
            - name: GMLC_STORE_REDIS_SENTINELS
              value: "rediss://gmlc-redis-0.gmlc-redis.gmlc.svc:26379,rediss://gmlc-redis-1.gmlc-redis.gmlc.svc:26379,rediss://gmlc-redis-2.gmlc-redis.gmlc.svc:26379"
            - {name: GMLC_STORE_REDIS_CA, value: ../tls/ca.crt}
            - {name: GMLC_STORE_REDIS_PASSWORD_FILE, value: ../secrets/redis-password}
            - {name: GMLC_STORE_REDIS_SENTINEL_PASSWORD_FILE, value: ../secrets/redis-password}
            - {name: GMLC_STORE_KEY_FILE, value: ../secrets/store-key}
