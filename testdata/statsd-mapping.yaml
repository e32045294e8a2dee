mappings:
  - match: api.*.time
    name: api_seconds
    help: Time to answer.
    labels: {call: $1}
    observer_type: histogram
    histogram_options: {buckets: [0.01]}
