# StatsD to Prometheus, in place of a statsd_exporter Deployment. `make image`
# builds legacybridge-statsd:latest; push it to your registry, and name it below.
apiVersion: v1
kind: ConfigMap
metadata:
  name: statsd-exporter
data:
  # Once a change has reached the pod, POST to /-/reload.
  mapping.yaml: |
    mappings:
      - match: api.*.requests
        name: api_requests_total
        labels: {call: $1}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: statsd-exporter
spec:
  # A second pod, even during a rollout, would get only some of each gauge's lines.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: statsd-exporter}
  template:
    metadata:
      labels: {app: statsd-exporter}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9102"
        prometheus.io/path: /metrics
    spec:
      automountServiceAccountToken: false
      containers:
        - name: statsd-exporter
          image: legacybridge-statsd:latest
          imagePullPolicy: IfNotPresent
          args:
            - --statsd.mapping-config=/etc/statsd-exporter/mapping.yaml
            - --web.enable-lifecycle
            - --max-series=100000
          env:
            - {name: GOMEMLIMIT, value: 560MiB} # four fifths of the limit, which is also the default
          ports:
            - {name: statsd-udp, containerPort: 9125, protocol: UDP}
            - {name: statsd-tcp, containerPort: 9125, protocol: TCP}
            - {name: page, containerPort: 9102, protocol: TCP}
          readinessProbe:
            httpGet: {path: /-/ready, port: page}
          livenessProbe:
            httpGet: {path: /-/healthy, port: page}
            timeoutSeconds: 5
          resources:
            # Enough for --max-series busy summaries: see "Sizing" in operations.md.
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
