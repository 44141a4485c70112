version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, misspell, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    # Data goes one way: docs/architecture.md has the picture. A strict list names all that may be imported.
    depguard:
      rules:
        plant:
          files: ["**/plant/*.go", "**/plant/internal/**", "!$test"]
          list-mode: lax
          allow: [github.com/lotwise/lotwise/plant/internal/, github.com/lotwise/lotwise/internal/parallel$, github.com/lotwise/lotwise/internal/ratio$]
          deny: [{pkg: github.com/lotwise/lotwise, desc: the vocabulary imports nothing of ours}]
        adapters:
          files: ["**/store/*.go", "**/connectors/**", "!$test"]
          list-mode: lax
          allow: [github.com/lotwise/lotwise/plant$, github.com/lotwise/lotwise/connectors, github.com/lotwise/lotwise/internal/parallel$, github.com/lotwise/lotwise/internal/ratio$]
          deny: [{pkg: github.com/lotwise/lotwise, desc: stores and connectors know only plant}]
        planner:
          files: ["**/planner/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/ebitengine/purego, golang.org/x/sys/cpu, github.com/lotwise/lotwise/plant$, github.com/lotwise/lotwise/planner/]
        facts-and-audit:
          files: ["**/planner/internal/situation/*.go", "**/planner/internal/audit/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/lotwise/lotwise/plant$]
        audit-rules:
          files: ["**/planner/internal/areas/*/rules/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/lotwise/lotwise/plant$, github.com/lotwise/lotwise/planner/internal/audit$]
        timeline-and-choice:
          files: ["**/planner/internal/timeline/*.go", "**/planner/internal/choice/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/lotwise/lotwise/plant$
            - github.com/lotwise/lotwise/planner/internal/situation$
            - github.com/lotwise/lotwise/planner/internal/pareto$
            - github.com/lotwise/lotwise/planner/internal/shop$
        areas:
          files: ["**/planner/internal/areas/*/*.go", "!$test"]
          deny:
            - {pkg: github.com/lotwise/lotwise/planner/internal/audit, desc: only a planner's rules may use the audit's code}
            - {pkg: github.com/lotwise/lotwise/planner/internal/explain, desc: that is a later stage}
            - {pkg: github.com/lotwise/lotwise/planner/internal/edition, desc: that is a later stage}
        shared-stages:
          files: ["**/planner/internal/explain/*.go", "**/planner/internal/edition/*.go", "**/planner/internal/statement/*.go", "**/planner/internal/chance/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/lotwise/lotwise/plant$
            - github.com/lotwise/lotwise/planner/internal/situation$
            - github.com/lotwise/lotwise/planner/internal/timeline$
            - github.com/lotwise/lotwise/planner/internal/choice$
            - github.com/lotwise/lotwise/planner/internal/areas$
            - github.com/lotwise/lotwise/planner/internal/budget$
            - github.com/lotwise/lotwise/planner/internal/explain$
            - github.com/lotwise/lotwise/planner/internal/statement$
            - github.com/lotwise/lotwise/planner/internal/shop$
            - github.com/lotwise/lotwise/planner/internal/buckets$
            - github.com/lotwise/lotwise/planner/internal/chance$
        registry:
          files: ["**/planner/*.go", "!**/planner/registry.go", "!$test"]
          deny: [{pkg: github.com/lotwise/lotwise/planner/internal/areas/, desc: only the registry names a planner}]
        models:
          files: ["**/planner/{lots,dyehouse,burnin,foundry,flexibility,internal/shop,internal/buckets,internal/ovens}/*.go", "!$test"]
          deny:
            - {pkg: github.com/lotwise/lotwise/planner/internal/situation, desc: a model has no dates and no ids}
            - {pkg: github.com/lotwise/lotwise/planner/internal/timeline, desc: a model has no dates and no ids}
            - {pkg: github.com/lotwise/lotwise/planner/internal/areas, desc: a model has no dates and no ids}
            - {pkg: github.com/lotwise/lotwise/planner/internal/audit, desc: a search shares no code with the audit}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocritic:
      disabled-checks: [ifElseChain, appendAssign]
    misspell:
      locale: UK
      mode: restricted
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
