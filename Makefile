# Set-up, demo, tests and linters. `cargo build --release` alone builds every tool.

TOOLS := target/release
CARGO := PATH="$$PATH:$$HOME/.cargo/bin" cargo

.PHONY: build demo test lint bench

build:
	scripts/setup build
	$(CARGO) build --release --locked

demo: SHELL := /bin/bash
demo: .SHELLFLAGS := -o pipefail -c
demo: build
	cp Cargo.lock target/demo.txt
	$(TOOLS)/tracegen record -- xz -kf target/demo.txt \
	  | $(TOOLS)/ooo-replay -c 8-way -c 16-way \
	  | $(TOOLS)/estimate speedup

test:
	scripts/setup test
	$(CARGO) test --locked

lint:
	scripts/setup lint
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	shellcheck .ci/run scripts/setup scripts/with-slurm scripts/check-study scripts/fuzz scripts/release scripts/rules/job-array
	target/linters/bin/ruff check scripts tests
	target/linters/bin/ruff format --check scripts tests
	target/linters/bin/mypy
	for file in scripts/workloads/*.c tests/data/*.c tests/data/released/*.c; do gcc -Wall -Wextra -Werror -Iinclude -fopenmp -fsyntax-only $$file || exit; done
	perl -wc scripts/workloads/words.pl

bench: build
	scripts/setup bench
	scripts/bench
	scripts/study-phases --parts extractors simpoint
