version: "2"
run:
  build-tags: [slurm]
linters:
  enable: [errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, wastedassign]
  settings:
    misspell:
      locale: UK
      # Names from Go's libraries, file formats and the command line.
      ignore-rules: [center, color, colors, gray, dialog, analog, program, math, artifact, initialize, meter]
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
      dot-import-whitelist: [fredholm/internal/testfiles]
