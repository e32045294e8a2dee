#!/bin/sh
# The service is not enabled, so that it cannot take the ports of the server
# that it is to replace. After an upgrade, a running one is restarted.
set -e
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload
  systemctl try-restart otelcol-legacy.service
fi
