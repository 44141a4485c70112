GO ?= go
TESTFLAGS ?=

.PHONY: build solver demo test test-real

build:
	CGO_ENABLED=0 $(GO) build -o bin/lotwise ./cmd/lotwise

# Lotwise plans without HiGHS too, so a failed install stops nothing.
solver: build
	@bin/lotwise solver 2>/dev/null || bin/lotwise solver install || echo "Going on without HiGHS."

demo: solver
	bin/lotwise demo

test: solver
	$(GO) test $(TESTFLAGS) ./...

# Needs redis-server, kcat, Java 17 and Maven, which fetches Kafka.
test-real: solver
	LOTWISE_TEST_REAL=1 $(GO) test $(TESTFLAGS) -count=1 ./store ./e2e
