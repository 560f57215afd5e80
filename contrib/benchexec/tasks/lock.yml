format_version: "2.0"
input_files: ../../../examples/lock.tts
properties:
  - property_file: uncoverable.prp
    expected_verdict: true
