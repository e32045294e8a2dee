# `make image` builds this too. Its entry point, user and ports are those of statsd_exporter's image.
FROM scratch
COPY statsd/ /
USER 65534
EXPOSE 9102 9125 9125/udp
ENTRYPOINT ["/bin/statsd_exporter"]
