# `make image` builds this. image.sh first lays out root/, with the Collector, the command,
# the CA certificates, and container.yaml as the configuration.
FROM scratch
COPY root/ /
USER 10001:10001
ENV PATH=/usr/bin BIND=0.0.0.0 GOMEMLIMIT=1600MiB
# StatsD, Stats Hero, Seismometer; the page, the bridge's own metrics, the health check.
EXPOSE 8125/udp 8125/tcp 3344/udp 3344/tcp 24222/tcp 9464/tcp 8888/tcp 13133/tcp
ENTRYPOINT ["/usr/bin/otelcol-legacy"]
CMD ["--config", "/etc/otelcol-legacy/config.yaml"]
