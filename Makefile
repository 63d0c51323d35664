BUILD_PACKAGES = gcc libc6-dev pkg-config libgl-dev libx11-dev libxrandr-dev libxxf86vm-dev libxi-dev libxcursor-dev libxinerama-dev
RUN_PACKAGES = libgl1-mesa-dri libgdcm-tools libhdf5-dev
TEST_PACKAGES = xvfb xdotool dbus-daemon dicom3tools poppler-utils fonts-droid-fallback
LINTER_VERSION = v2.15.0
LINTER_DIR = $(shell go env GOCACHE)/../fredholm/golangci-lint-$(LINTER_VERSION)

APIDIFF_VERSION = v0.0.0-20261121134650-e1094eeca1b5
APIDIFF_DIR = $(shell go env GOCACHE)/../fredholm/apidiff-$(APIDIFF_VERSION)

FUZZ_TIME = 30s

.PHONY: run build test lint fuzz bench slurm-test package package-windows screenshots pictures

run: build
	@.ci/packages $(RUN_PACKAGES)
	bin/fredholm

build:
	@.ci/packages $(BUILD_PACKAGES)
	go build -o bin/fredholm .

test:
	@.ci/packages $(BUILD_PACKAGES) $(RUN_PACKAGES) $(TEST_PACKAGES)
	go test ./...
	go test -race ./ui/internal/session ./internal/base/par

lint:
	@.ci/packages $(BUILD_PACKAGES)
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	go vet -tags slurm ./internal/slurm
	CGO_ENABLED=0 GOARCH=arm64 go build -o /dev/null .
	@[ -x "$(LINTER_DIR)/golangci-lint" ] || GOBIN="$(abspath $(LINTER_DIR))" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)
	"$(LINTER_DIR)/golangci-lint" run
	@[ -x "$(APIDIFF_DIR)/apidiff" ] || GOBIN="$(abspath $(APIDIFF_DIR))" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	internal/dev/release/api-check "$(APIDIFF_DIR)/apidiff"

fuzz:
	for target in $(addprefix imaging/imagefile:,TIFF DICOM MAT NumPy Picture NIfTI MRC MetaImage Interfile) \
		imaging/internal/hdf5:HDF5 imaging/internal/scanlog:ScanLog $(addprefix internal/base/table:,Workbook Instrument) internal/task/invert:Data \
		internal/task/incidence/counts:Table $(addprefix internal/task/incidence/delay:,Parse DelayTable) \
		internal/task:Settings internal/task/ct/acquisition:Angles internal/study/archive:Study; do \
		go test ./$${target%:*} -run '^$$' -fuzz "^Fuzz$${target#*:}$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 5x || exit; \
	done

# PARTS picks some of the tables. Those on public data need FREDHOLM_TESTDATA.
bench: build
	@.ci/packages time python3-skimage r-cran-surveillance r-cran-epiestim plastimatch
	go run ./internal/dev/bench bin/fredholm $(PARTS)

slurm-test: build
	@.ci/packages slurmctld slurmd slurm-client munge
	FREDHOLM_PROGRAM="$(CURDIR)/bin/fredholm" internal/slurm/with-cluster go test -tags slurm -count=1 -v ./internal/slurm

# A static program cannot load libhdf5, so there are two for the command line.
package: build
	@.ci/packages binutils
	mkdir -p dist
	internal/dev/packaging/deb
	CGO_ENABLED=0 go build -tags static -ldflags '-s -w' -o dist/fredholm-static .
	CGO_ENABLED=0 go build -ldflags '-s -w' -o dist/fredholm-cli .

package-windows:
	@.ci/packages gcc-mingw-w64-x86-64 librsvg2-bin icoutils zip
	mkdir -p dist
	internal/dev/packaging/windows

# Every task, size and theme goes to dist/screenshots, and the manual's to docs/images.
screenshots:
	@.ci/packages $(BUILD_PACKAGES) $(RUN_PACKAGES) $(TEST_PACKAGES) imagemagick
	mkdir -p dist/screenshots docs/images
	go test ./ui/internal/window -count=1 -run Screenshots -screenshots "$(CURDIR)/dist/screenshots"
	for shot in start ct profile cone deblur density incidence regions invert; do cp "dist/screenshots/$$shot-1280-light.png" "docs/images/$$shot.png"; done

# The faults and cures in docs/pictures.md.
pictures:
	go run ./internal/dev/faults docs/images
