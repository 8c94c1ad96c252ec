#!/bin/sh
# Usage: start-redis.sh redis|sentinel
# Both follow the primary that the running Sentinels name; with none running, the first pod is it.
set -eu
domain=gmlc-redis.gmlc.svc
own=$(hostname).$domain
export REDISCLI_AUTH="$PASSWORD"

primary=
for pod in 0 1 2; do
  named=$(timeout 2 redis-cli --tls --cacert /tls/ca.crt -h "gmlc-redis-$pod.$domain" -p 26379 \
    sentinel get-master-addr-by-name gmlc 2>/dev/null | head -n 1)
  case $named in *."$domain") primary=$named && break ;; esac
done
primary=${primary:-gmlc-redis-0.$domain}

cat >"/run/redis/$1.conf" <<END
dir /run/redis
port 0
tls-cert-file /tls/tls.crt
tls-key-file /tls/tls.key
tls-ca-cert-file /tls/ca.crt
tls-auth-clients no
tls-replication yes
requirepass "$PASSWORD"
END

if [ "$1" = sentinel ]; then
  cat >>/run/redis/sentinel.conf <<END
tls-port 26379
sentinel resolve-hostnames yes
sentinel announce-hostnames yes
sentinel announce-ip $own
sentinel monitor gmlc $primary 6379 2
sentinel auth-pass gmlc "$PASSWORD"
sentinel down-after-milliseconds gmlc 2000
sentinel failover-timeout gmlc 10000
END
  exec redis-server /run/redis/sentinel.conf --sentinel
fi

# Memory only. Without the last two, a full sync would pass through dump.rdb.
cat >>/run/redis/redis.conf <<END
tls-port 6379
masterauth "$PASSWORD"
replica-announce-ip $own
maxmemory $MAX_MEMORY
maxmemory-policy noeviction
save ""
appendonly no
repl-diskless-sync yes
repl-diskless-load swapdb
END
[ "$primary" = "$own" ] || echo "replicaof $primary 6379" >>/run/redis/redis.conf
exec redis-server /run/redis/redis.conf
