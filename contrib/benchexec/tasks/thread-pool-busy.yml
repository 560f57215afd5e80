format_version: "2.0"
input_files: ../../../examples/thread-pool.spec
properties:
  - property_file: uncoverable.prp
    expected_verdict: false
options:
  target: "running>=4,queued>=8"
