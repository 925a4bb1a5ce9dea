VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
# The public benchmarks, which are no part of the checkout.
SHARED ?= ../shared
LINTER = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
# The Python tools, which scripts/deps installs.
TOOLS = $(CURDIR)/.tools/python/bin

.PHONY: build deps test lint python-lint python-test api api-release bench dist wheel clean

# tailrisk, and each plugin whose solver's library is installed.
build:
	CGO_ENABLED=0 go build -ldflags '-X main.version=$(VERSION)' -o bin/ ./cmd/tailrisk
	@for solver in clp z3; do \
		if pkg-config --exists $$solver 2>/dev/null; then \
			echo "building bin/tailrisk-backend-$$solver"; \
			go build -tags $$solver -o bin/ ./plugins/tailrisk-backend-$$solver || exit 1; \
		else \
			echo "no $$solver plugin: its library is missing, and 'make deps' installs it"; \
		fi; \
	done

deps:
	sh scripts/deps

test:
	sh scripts/test

lint: deps python-lint
	go vet ./...
	go vet -tags clp,z3 ./...
	cd examples/glpk-plugin && go vet ./...
	cd scripts/api && go vet ./...
	GOBIN='$(CURDIR)/bin' go install $(LINTER)
	bin/golangci-lint run --build-tags clp,z3 ./...
	cd examples/glpk-plugin && ../../bin/golangci-lint run ./...
	cd scripts/api && ../../bin/golangci-lint run ./...

python-lint: deps
	cd python && '$(TOOLS)/ruff' check && '$(TOOLS)/ruff' format --check && '$(TOOLS)/mypy'

python-test: deps
	cd python && '$(TOOLS)/pytest' -q

# Fails if the exported Go API is incompatible with that of the last release.
api:
	cd scripts/api && go test -count=1 . && go run . ../.. released.txtar

# The check comes first, so that no break is stored.
api-release: api
	cd scripts/api && go run . -write ../.. released.txtar

# The tables of docs/benchmarks.md.
bench: build
	go run ./cmd/internal/bench/scale -tailrisk bin/tailrisk -paper-lp $(SHARED)/bench/portfolio-paper-lp.mps.gz \
		-totals $(SHARED)/models/totals.jsonl -public $(SHARED)/models/qcomp23/cases.jsonl
	go run ./cmd/internal/bench/netlib -tailrisk bin/tailrisk $(SHARED)/lp
	go run ./cmd/internal/bench/hard -tailrisk bin/tailrisk
	go run ./cmd/internal/bench/campaign -tailrisk bin/tailrisk

dist:
	GOFLAGS=-trimpath VERSION='$(VERSION)' sh packaging/dist.sh

# The Python package, with the program inside.
wheel:
	GOFLAGS=-trimpath python3 python/backend/wheel_backend.py dist

clean:
	rm -rf bin dist
