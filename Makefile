GO ?= go
TESTFLAGS ?=

.PHONY: build solver demo test

build:
	CGO_ENABLED=0 $(GO) build -o bin/lotwise ./cmd/lotwise

# Lotwise plans without HiGHS too, so a failed install stops nothing.
solver: build
	@bin/lotwise solver 2>/dev/null || bin/lotwise solver install || echo "Going on without HiGHS."

demo: solver
	bin/lotwise demo

test: solver
	$(GO) test $(TESTFLAGS) ./...
