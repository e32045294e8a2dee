# Takes the place of a statsd_exporter Deployment, with its names and ports.
# Put your own mapping file in the ConfigMap, and name the registry that has your image.
apiVersion: v1
kind: ConfigMap
metadata:
  name: statsd-exporter
data:
  # A change to this file needs no restart.
  mapping.yaml: |
    mappings:
      - match: api.*.requests
        name: api_requests_total
        labels: {call: $1}
  config.yaml: |
    receivers:
      statshero:
        endpoints: ["udp://${env:BIND}:9125", "tcp://${env:BIND}:9125"]
        preset: statsd_exporter
        mapping_file: /etc/statsd-exporter/mapping.yaml
        max_series: 100000
    exporters:
      artedi:
        endpoint: ${env:BIND}:9102
        bucket_suffix: true
        max_series: 100000
    extensions:
      health_check:
        endpoint: ${env:BIND}:13133
    service:
      extensions: [health_check]
      pipelines:
        metrics:
          receivers: [statshero]
          exporters: [artedi]
      telemetry:
        metrics:
          readers:
            - pull:
                exporter:
                  prometheus: {host: "${env:BIND}", port: 8888, without_type_suffix: true, without_units: true, without_scope_info: true}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: statsd-exporter
spec:
  replicas: 1 # a second would get only some of each gauge's lines
  selector:
    matchLabels: {app: statsd-exporter}
  template:
    metadata:
      labels: {app: statsd-exporter}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: legacybridge
          image: legacybridge:latest
          imagePullPolicy: IfNotPresent
          args: [--config, /etc/statsd-exporter/config.yaml]
          ports:
            - {name: statsd-udp, containerPort: 9125, protocol: UDP}
            - {name: statsd-tcp, containerPort: 9125, protocol: TCP}
            - {name: page, containerPort: 9102, protocol: TCP}
            - {name: telemetry, containerPort: 8888, protocol: TCP}
            - {name: health, containerPort: 13133, protocol: TCP}
          readinessProbe:
            httpGet: {path: /, port: health}
          livenessProbe:
            httpGet: {path: /, port: health}
            timeoutSeconds: 5
          resources:
            # The sizing rule: 70 MiB, and 3.5 + 2.5 KiB for each of max_series.
            requests: {cpu: 250m, memory: 700Mi}
            limits: {memory: 700Mi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: config, mountPath: /etc/statsd-exporter, readOnly: true}
      volumes:
        - name: config
          configMap: {name: statsd-exporter}
---
apiVersion: v1
kind: Service
metadata:
  name: statsd-exporter
spec:
  selector: {app: statsd-exporter}
  ports:
    - {name: statsd-udp, port: 9125, targetPort: statsd-udp, protocol: UDP}
    - {name: statsd-tcp, port: 9125, targetPort: statsd-tcp, protocol: TCP}
    - {name: page, port: 9102, targetPort: page, protocol: TCP}
    - {name: telemetry, port: 8888, targetPort: telemetry, protocol: TCP}
