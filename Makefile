GO ?= go
TESTFLAGS ?=
DATA ?= ../shared/benchmarks

.PHONY: build solver demo test test-real bench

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

# TABLES picks some of: scale foundry burnin dyehouse lots.
bench: solver
	test -d bin/venv || python3 -m venv bin/venv
	bin/venv/bin/pip install -q -r bench/peers/requirements.txt
	$(GO) build -o bin/bench ./bench
	bin/bench compare --data $(DATA) --python bin/venv/bin/python $(TABLES)
