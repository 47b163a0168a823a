version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, gocyclo, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    gocyclo:
      min-complexity: 30
    staticcheck:
      dot-import-whitelist: [github.com/mmcloughlin/avo/build, github.com/mmcloughlin/avo/operand]
    revive:
      rules: [{ name: exported }, { name: package-comments }, { name: unreachable-code }, { name: context-as-argument }]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
