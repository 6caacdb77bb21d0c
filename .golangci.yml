version: "2"

run:
  tests: true
  allow-parallel-runners: true
  timeout: 15m

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - nolintlint
    - revive
    - unconvert
    - unparam
    # misspell stays off: the project writes British English.
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    generated: strict
    paths:
      - node_modules
    rules:
      # Where a Close matters, as after writing a file, check it all the same.
      - linters: [errcheck]
        text: 'Error return value of `(.*\.Close|os\.RemoveAll|fmt\.Fprint(f|ln)?)` is not checked'

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
