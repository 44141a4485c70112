GO ?= go
TESTFLAGS ?=
PACKAGES ?= ./...
FAULTS ?= 60
KILLS ?= 300
SEED ?= 1
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/arm64
DATA ?= ../shared/benchmarks

.PHONY: build solver demo test test-real chaos load bench dist

build:
	CGO_ENABLED=0 $(GO) build -o bin/lotwise ./cmd/lotwise

# Lotwise plans without HiGHS too, so a failed install stops nothing.
solver: build
	@bin/lotwise solver 2>/dev/null || { test "$$LOTWISE_SOLVER_HIGHS_PATH" != off && bin/lotwise solver install; } || echo "Going on without HiGHS."

demo: solver
	bin/lotwise demo

test: solver
	$(GO) test $(TESTFLAGS) $(PACKAGES)

# These three need redis-server, kcat, Java 17 and Maven, which fetches Kafka and Debezium. The first also needs PostgreSQL and nginx.
test-real: solver
	LOTWISE_TEST_REAL=1 $(GO) test $(TESTFLAGS) -count=1 ./store ./e2e

chaos: solver
	$(GO) test -count=1 -v -timeout 40m -run TestChaos ./e2e -faults $(FAULTS) -kills $(KILLS) -seed $(SEED)

load: solver
	LOTWISE_TEST_REAL=1 $(GO) test -v -timeout 40m -run '^$$' -bench . -benchtime 1x ./e2e

dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		name=lotwise-$(VERSION)-$${platform%/*}-$${platform#*/}; \
		CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} $(GO) build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o dist/$$name/lotwise ./cmd/lotwise; \
		cp -R LICENSE README.md docs configs deploy api examples dist/$$name; \
		rm dist/$$name/examples/*.go; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && shasum -a 256 *.tar.gz > SHA256SUMS

# TABLES picks some of: rush catalogue levels multilevel ovens shops workshop floor chances scale foundry burnin dyehouse lots tables.
bench: solver
ifneq ($(if $(TABLES),$(filter rush,$(TABLES)),all),)
	$(GO) test -run '^$$' -bench 'RushOrder|Repair' -benchtime 1x ./e2e
endif
ifneq ($(TABLES),rush)
	test -d bin/venv || python3 -m venv bin/venv
	bin/venv/bin/pip install -q -r bench/peers/requirements.txt
	$(GO) build -o bin/bench ./bench
	bin/bench compare --data $(DATA) --python bin/venv/bin/python $(filter-out rush,$(TABLES))
endif
