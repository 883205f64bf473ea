# What scripts/lint-new.sh checks, beside the linters of .golangci.yml.
version: "2"
run:
  relative-path-mode: wd
  allow-parallel-runners: true
linters:
  default: none
  enable:
    - gocyclo
    - lll
  settings:
    gocyclo:
      min-complexity: 20
    lll:
      line-length: 140
      tab-width: 1
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
  uniq-by-line: false
output:
  show-stats: false
  formats:
    text:
      print-issued-lines: false
      colors: false
