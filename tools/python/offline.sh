#!/bin/sh
# Runs a command in a network namespace that has only loopback. The tests of the bulk job need it,
# so that nothing which Ray or an S3 client looks up can leave the machine.
set -eu
if [ "$(id -u)" = 0 ]; then namespaces=-n; else namespaces=-rn; fi
exec unshare "$namespaces" sh -c 'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"' sh "$@"
