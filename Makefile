# Every target sets up .venv if it is missing, and compiles what has changed.
PYTHON ?= python3
FUZZ_SECONDS ?= 60
PYTEST_ARGS ?= -n auto
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
INSTALLED := .venv/.installed
COMPILED := build/.compiled
SANITIZED := build/sanitized-copy
NATIVE := $(shell find sbls plugins -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

.PHONY: demo build test lint docs gallery fuzz sanitize lowest clean

demo: build
	mkdir -p build/demo
	"$(BIN)/sbls" generate mnk --n 512 --k 4 --objectives 2 --seed 1 --output build/demo/landscape.dat
	"$(BIN)/sbls" solve build/demo/landscape.dat --time 2 --size 100 --seed 1 \
		--output build/demo/front.json --plot build/demo/front.png

build: $(COMPILED)

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("sbls needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	SBLS_BUILD=none "$(BIN)/python" -m pip install --quiet --editable ".[dev]"
	touch $@

$(COMPILED): $(INSTALLED) setup.py $(NATIVE)
	"$(BIN)/python" setup.py --quiet build_ext --inplace
	touch $@

test: build
	"$(BIN)/python" -m pytest $(PYTEST_ARGS)

lint: $(INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/cython-lint" $$(find sbls plugins examples benchmarks tests -name build -prune -o \( -name '*.pyx' -o -name '*.pxd' \) -print)
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

docs: build
	"$(BIN)/mkdocs" build

gallery: build
	"$(BIN)/python" docs/gallery/draw.py

fuzz: build
	"$(BIN)/python" tests/fuzz_readers.py --seconds $(FUZZ_SECONDS)

# Bounds checks and AddressSanitizer, with gcc on Linux. It works in a copy, which keeps the times
# of its sources so that a second run compiles little. The C++ library is preloaded too, because
# the sanitizer must find it to follow the exceptions of matplotlib and pygmo.
sanitize: $(INSTALLED)
	mkdir -p $(SANITIZED)
	find $(SANITIZED) -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
	tar -c --exclude='*.so' --exclude=__pycache__ --exclude=build \
		README.md CONTRIBUTING.md mkdocs.yml pyproject.toml setup.py sbls plugins tests docs examples benchmarks | tar -x -C $(SANITIZED)
	cd $(SANITIZED) && SBLS_BUILD=sanitize "$(BIN)/python" setup.py --quiet build_ext --inplace
	cd $(SANITIZED) && \
		PYTHONPATH="$$PWD:$$PWD/plugins" PYTHONMALLOC=malloc \
		SBLS_DATA="$(abspath $(or $(SBLS_DATA),../shared/data))" \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		"$(BIN)/python" -m pytest --capture=sys $(PYTEST_ARGS)

lowest:
	PYTHON="$(PYTHON)" bash .ci/check-lowest

clean:
	rm -rf build dist
	find sbls plugins -name '*.so' -delete
