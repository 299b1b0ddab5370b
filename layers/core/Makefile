# `sam build` runs these targets in a scratch folder, and sets ARTIFACTS_DIR.
PYTHON_VERSION ?= 3.13
MACHINE ?= aarch64

ROOT := "$(shell cd "$$(dirname "$(strip $(MAKEFILE_LIST))")/../.." && pwd)"
OWN_TARIFFS ?= $(ROOT)/layers/core/own-tariffs
UV := $(ROOT)/.tools/bin/uv
PACKAGES = $(ARTIFACTS_DIR)/python
# Lambda's Amazon Linux 2023 has glibc 2.34.
INSTALL = $(UV) pip install --quiet --no-deps --link-mode copy --target "$(PACKAGES)" \
	--python $(ROOT)/.tools/bin/python \
	--python-version $(PYTHON_VERSION) --python-platform $(MACHINE)-manylinux_2_34
# Lambda cannot write .pyc files, so without these every cold start compiles again. They are
# unchecked, as zipping changes file times. uv finds that version of Python, or fetches it.
COMPILE = PYENV_VERSION=$(PYTHON_VERSION) $(UV) run --quiet --no-project --isolated \
	--python $(PYTHON_VERSION) python -m compileall -q -f -j 0 \
	--invalidation-mode unchecked-hash -s "$(ARTIFACTS_DIR)"
# SAM zips only files, so an empty folder would not reach Lambda, and functions refuse to run
# without this one.
KEEP_FOLDER = cd "$(ARTIFACTS_DIR)/tariffs" && if [ -z "$$(find . -type f)" ]; then \
	echo "This layer was built with no tariffs of your own." > README; fi
# A faulty tariff file should fail the build, not every request.
CHECK_TARIFFS = PYTHONPATH="$(PACKAGES)" $(ROOT)/.tools/bin/python -B -c \
	'import pathlib, sys, tariffdesk.tariffs.repository as s; s.TariffRepository(pathlib.Path(sys.argv[1]))'

build-CoreLayer: uv
	$(UV) export --quiet --project $(ROOT) --frozen --no-dev --no-emit-project \
		--output-file "$(ARTIFACTS_DIR)/requirements.txt"
	$(INSTALL) --only-binary :all: --requirements "$(ARTIFACTS_DIR)/requirements.txt"
	$(INSTALL) --refresh-package tariffdesk $(ROOT)
	cd "$(PACKAGES)" && rm -rf ../requirements.txt bin tariffdesk/cli tariffdesk/local \
		tariffdesk/__main__.py tariffdesk-*.dist-info/direct_url.json
	mkdir -p "$(ARTIFACTS_DIR)/tariffs"
	if [ -d $(OWN_TARIFFS) ]; then cp -R $(OWN_TARIFFS)/. "$(ARTIFACTS_DIR)/tariffs"; fi
	$(KEEP_FOLDER)
	$(CHECK_TARIFFS) "$(ARTIFACTS_DIR)/tariffs"
	$(COMPILE) -p /opt "$(PACKAGES)"

build-%Function: uv
	tar -C $(ROOT)/functions --exclude __pycache__ -cf - . | tar -C "$(ARTIFACTS_DIR)" -xf -
	$(COMPILE) -p /var/task "$(ARTIFACTS_DIR)"

.PHONY: uv
uv:
	$(MAKE) --silent -C $(ROOT) .tools/bin/uv
