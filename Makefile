BUILD_PACKAGES = gcc libc6-dev pkg-config libgl-dev libx11-dev libxrandr-dev libxxf86vm-dev libxi-dev libxcursor-dev libxinerama-dev
RUN_PACKAGES = libgl1-mesa-dri libgdcm-tools libhdf5-dev
TEST_PACKAGES = xvfb xdotool
LINTER_VERSION = v2.15.0
LINTER_DIR = $(shell go env GOCACHE)/../fredholm/golangci-lint-$(LINTER_VERSION)

.PHONY: run build test lint screenshots

run: build
	@.ci/packages $(RUN_PACKAGES)
	bin/fredholm

build:
	@.ci/packages $(BUILD_PACKAGES)
	go build -o bin/fredholm .

test:
	@.ci/packages $(BUILD_PACKAGES) $(RUN_PACKAGES) $(TEST_PACKAGES)
	go test ./...
	go test -race ./internal/session ./internal/par

lint:
	@.ci/packages $(BUILD_PACKAGES)
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	CGO_ENABLED=0 GOARCH=arm64 go build -o /dev/null .
	@[ -x "$(LINTER_DIR)/golangci-lint" ] || GOBIN="$(abspath $(LINTER_DIR))" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)
	"$(LINTER_DIR)/golangci-lint" run

# Every task, size and theme goes to dist/screenshots, and the manual's to docs/images.
screenshots:
	@.ci/packages $(BUILD_PACKAGES) $(RUN_PACKAGES) $(TEST_PACKAGES) imagemagick
	mkdir -p dist/screenshots docs/images
	go test ./ui/internal/window -count=1 -run Screenshots -screenshots "$(CURDIR)/dist/screenshots"
	for shot in dist/screenshots/*-1280-light.png; do cp "$$shot" "docs/images/$$(basename "$$shot" -1280-light.png).png"; done
