# Needs Go and make. The C library also needs a C compiler, and the plugin OMNeT++, INET and protoc.

GO ?= go
PREFIX ?= /usr/local
MODE ?= release
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)

MODULE := github.com/fncc-sim/fncc
# All programs are built with the engine's profile, so that they share their compiled packages.
PROFILE := engine/cmd/fncc-sim/default.pgo
GO_BUILD := $(GO) build -trimpath -pgo=$(PROFILE) \
	-ldflags '-X $(MODULE)/gokernels/fabric.version=$(VERSION) -X $(MODULE)/analysis/internal/cli.version=$(VERSION)'
EXPERIMENTS := dumbbell fairness hops fattree
FIND := inet-fncc/find-omnetpp.sh
HAVE_CC := $(shell command -v $(firstword $(CC)) 2>/dev/null)
HAVE_OMNETPP = $(shell $(FIND) omnetpp >/dev/null 2>&1 && $(FIND) inet >/dev/null 2>&1 && echo yes)
SHARE := $(DESTDIR)$(PREFIX)/share/fncc
DIST := fncc-$(VERSION)-$(shell $(GO) env GOOS)-$(shell $(GO) env GOARCH)

.PHONY: build all run paper sensitivity shootout test lib plugin bench profile generate install licenses dist clean FORCE

build: bin/fncc-sim bin/fncc-analyze

# The OMNeT++ IDE builds this target.
all: build plugin

bin/fncc-sim: FORCE
	CGO_ENABLED=0 $(GO_BUILD) -o $@ ./engine/cmd/fncc-sim

bin/fncc-analyze: FORCE
	CGO_ENABLED=0 $(GO_BUILD) -o $@ ./analysis/cmd/fncc-analyze

run: build
	for e in $(filter-out fattree,$(EXPERIMENTS)); do bin/fncc-sim -f ini/$$e.ini -c Paper || exit; done
	bin/fncc-sim -f ini/fattree.ini -c Quick
	bin/fncc-analyze results/

# These three skip finished runs, so they can be interrupted and started again.
paper: build
	for e in $(EXPERIMENTS); do bin/fncc-sim -f ini/$$e.ini -c Paper --resume || exit; done
	bin/fncc-analyze results/

sensitivity: build
	for c in Dumbbell Hops Fairness FatTree Speedup; do bin/fncc-sim -f ini/sensitivity.ini -c $$c --resume || exit; done
	bin/fncc-analyze results/

shootout: build
	bin/fncc-sim -f ini/shootout.ini --resume
	bin/fncc-analyze results/

lib: lib/libfncc.so

lib/libfncc.so: FORCE
	CGO_ENABLED=1 $(GO_BUILD) -buildmode=c-shared -o build/libfncc.so ./cshim/libfncc
	@mkdir -p lib && install build/libfncc.so $@

plugin:
	@missing=; $(FIND) omnetpp >/dev/null || missing=1; $(FIND) inet >/dev/null || missing=1; \
	command -v protoc >/dev/null || { missing=1; echo "protoc and the C++ protobuf library are missing." >&2; \
		echo "Install guide: https://protobuf.dev/installation/ (Debian: protobuf-compiler, libprotobuf-dev)" >&2; }; \
	test -z "$$missing"
	@$(MAKE) --no-print-directory lib
	ln -sfn "$$($(FIND) inet)/src" lib/inet
	@$(MAKE) --no-print-directory -C inet-fncc $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN)) \
		MODE=$(MODE) OMNETPP_ROOT="$$($(FIND) omnetpp)" INET_ROOT="$$($(FIND) inet)"

# The slowest packages come first, so that no core is idle at the end.
test:
ifeq ($(HAVE_OMNETPP),yes)
	@$(MAKE) --no-print-directory plugin
else
	@echo "*** OMNeT++ or INET not found: THE PLUGIN TESTS ARE SKIPPED. See docs/omnetpp.md. ***"
endif
ifeq ($(HAVE_CC),)
	@echo "*** No C compiler: the tests of the C library are skipped. ***"
	CGO_ENABLED=0 $(GO) test -timeout 20m ./tests ./engine ./...
else
	$(GO) test -timeout 20m ./tests ./engine ./...
	$(GO) test -race -run 'Threads|Merger' ./engine/... ./gokernels/internal/device
	$(GO) test -race -run 'FastPath|WorkerPool' ./internal/backend/sched
endif

# PEERS takes --ns3 PATH, --htsim PATH, --baseline COMMIT, --scale and more; see docs/performance.md.
bench: build
	$(GO) run ./tests/bench $(PEERS)

# Only after changes to the hot path. Naming the binary keeps its absolute path out of the profile.
profile: bin/fncc-sim
	@mkdir -p build
	for c in Main Others Multipath Histograms Job ShortLinks Sparse; do \
		bin/fncc-sim -f tests/bench/mix.ini -c $$c $$([ $$c != Main ] || echo --repeat=6) --jobs 1 --threads 1 \
			--result-dir "$(CURDIR)/build/profile" --cpu-profile build/cpu-$$c.prof || exit; done
	$(GO) tool pprof -proto -output $(PROFILE) bin/fncc-sim build/cpu-*.prof

# Only for changes to parameter declarations or to fncc.proto.
generate:
	$(GO) test ./engine/internal/reference -update
	protoc -Icshim --plugin=protoc-gen-go="$$($(GO) tool -n protoc-gen-go)" \
		--go_out=cshim/internal/pb --go_opt=paths=source_relative cshim/fncc.proto

# Installs the plugin too if it has been built.
install: build $(if $(HAVE_CC),lib)
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/lib" "$(DESTDIR)$(PREFIX)/include/fncc" "$(SHARE)/ini"
	install bin/fncc-sim bin/fncc-analyze "$(DESTDIR)$(PREFIX)/bin"
	for f in lib/*.so; do [ ! -e $$f ] || install $$f "$(DESTDIR)$(PREFIX)/lib" || exit; done
	[ ! -e lib/inet ] || ln -sfn "$$(readlink lib/inet)" "$(DESTDIR)$(PREFIX)/lib/inet"
	install -m 644 cshim/fncc.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 cshim/fncc.proto inet-fncc/src/fncc/*.msg inet-fncc/src/fncc/RdmaSocket.h $(wildcard build/generated/fncc/*_m.h) "$(DESTDIR)$(PREFIX)/include/fncc"
	install -m 644 ini/*.ini "$(SHARE)/ini"
	install -m 644 inet-fncc/wireshark/fncc.lua fncc.anf README.md LICENSE "$(SHARE)"
	install -d "$(SHARE)/ned"
	cp -R ned/fncc "$(SHARE)/ned"
	cp -R docs "$(SHARE)"
	@$(MAKE) --no-print-directory licenses LICENSES="$(SHARE)/licenses"
	ln -sfn ../../lib "$(SHARE)/lib"

# The licences of Go and of every module that is linked into the programs and the library, the fonts included.
LICENSES ?= build/licenses
licenses:
	@{ echo "go $$($(GO) env GOROOT)"; \
	   $(GO) list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./engine/cmd/... ./analysis/cmd/... $(if $(HAVE_CC),./cshim/libfncc); } | \
	sort -u | while read -r module folder; do \
		mkdir -p "$(LICENSES)/$$module" || exit; \
		find "$$folder/" -maxdepth 2 -type f ! -name '*.go' \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -name PATENTS -o -ipath "$$folder/*licenses/*" \) | \
		while read -r file; do install -m 644 "$$file" "$(LICENSES)/$$module/$$(echo "$${file#"$$folder"/}" | tr / -)" || exit; done || exit; \
		[ -n "$$(ls "$(LICENSES)/$$module")" ] || echo "warning: $$module has no licence file" >&2; \
	done

dist:
	rm -rf build/$(DIST)
	@$(MAKE) --no-print-directory install DESTDIR= PREFIX=build/$(DIST)
	mkdir -p dist
	tar -C build -czf dist/$(DIST).tar.gz $(DIST)
	@echo "dist/$(DIST).tar.gz"

clean:
	rm -rf bin lib build dist
