PYTHON ?= python3
BIN := .venv/bin
PACKAGES := --constraint requirements.txt --editable '.[dev]'

.PHONY: run test lint install system browser openmp

run: install
	$(BIN)/s2cf app

test: browser openmp install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt | system
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@# uv is many times quicker, but knows nothing of pip's own settings, such as a mirror.
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --system-certs --compile-bytecode --python $(BIN)/python $(PACKAGES) \
	  || $(BIN)/pip install $(PACKAGES)
	touch $@

system:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo 's2cf needs Python 3.11 or later. Install it (Debian, Ubuntu: sudo apt-get install python3 python3-venv; macOS: brew install python@3.13), or name one: make run PYTHON=python3.13'; exit 1; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || { \
	  echo 'Python cannot create environments. Install that part: sudo apt-get install python3-venv'; exit 1; }

browser:
	@command -v chromium >/dev/null || { \
	  echo 'The browser tests need chromium on PATH. Install it (Debian: sudo apt-get install chromium; macOS: brew install --cask chromium)'; exit 1; }

openmp:
	@$(PYTHON) -c 'import ctypes.util as c, sys; sys.exit(sys.platform == "linux" and not c.find_library("gomp"))' || { \
	  echo 'The s2cloudless model needs OpenMP. Install it: sudo apt-get install libgomp1'; exit 1; }
