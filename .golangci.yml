version: "2"
run:
  build-tags: [slurm]
issues:
  max-same-issues: 0
formatters:
  enable: [golines]
  settings:
    golines:
      max-len: 120
      reformat-tags: false
linters:
  enable: [errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, wastedassign]
  settings:
    misspell:
      locale: UK
      # Names from Go's libraries, file formats and the command line.
      ignore-rules: [center, color, colors, gray, dialog, dialogs, factorize, analog, program, math, artifact, initialize, meter]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-strings
        - name: redefines-builtin-id
        - name: unreachable-code
        - name: var-naming
    staticcheck:
      # The defaults, less the suggestion to write squares of long expressions twice.
      checks: [all, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022, -QF1005]
      dot-import-whitelist: [fredholm/internal/dev/testfiles]
