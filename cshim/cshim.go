//go:build cgo

// Package cshim exports the kernels through the C interface of fncc.h. A main
// package that imports it, built with -buildmode=c-shared, is the library.
package cshim

/*
#define FNCC_TYPES_ONLY
#include <stdlib.h>
#include "fncc.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"google.golang.org/protobuf/proto"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

var (
	registry    = schemes.Builtin()
	registryErr error

	handles     sync.Map
	lastHandle  atomic.Uint64
	openHandles atomic.Int64

	errNull     = errors.New("a pointer that must not be NULL is NULL")
	errFinished = errors.New("the network has been finished")
)

// Register adds schemes to the library. Call it from an init function of the
// main package. A refused scheme is reported when a network is set up.
func Register(own ...cc.Scheme) { registryErr = errors.Join(registryErr, registry.Register(own...)) }

// RegisterBalancers is Register for balancers.
func RegisterBalancers(own ...balance.Balancer) {
	registryErr = errors.Join(registryErr, registry.RegisterBalancers(own...))
}

// RegisterPolicies does so for buffer policies.
func RegisterPolicies(own ...buffer.Policy) {
	registryErr = errors.Join(registryErr, registry.RegisterPolicies(own...))
}

// RegisterSources does so for sources of traffic.
func RegisterSources(own ...verbs.Source) {
	registryErr = errors.Join(registryErr, registry.RegisterSources(own...))
}

// deadlockError gives an error the code FNCC_DEADLOCK.
type deadlockError struct{ error }

// guard runs an exported function's body, and turns an error or a panic into a code and a message.
func guard(out *C.fncc_error, body func() error) (code C.int32_t) {
	defer func() {
		if cause := recover(); cause != nil {
			code = report(out, C.FNCC_PANIC, fmt.Sprintf(
				"panic in the Go library: %v (in %s). This is a fault of that code, not of the input: mend it, or report it with the ini file", cause, panicSite()))
		}
	}()
	switch err := body(); {
	case err == nil:
		return C.FNCC_OK
	case errors.As(err, new(deadlockError)):
		return report(out, C.FNCC_DEADLOCK, err.Error())
	default:
		return report(out, C.FNCC_INVALID, err.Error())
	}
}

// panicSite names the function that panicked. It must be called by guard's deferred function.
func panicSite() string {
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s, %s:%d", frame.Function, frame.File, frame.Line)
		}
	}
}

func report(out *C.fncc_error, code C.int32_t, message string) C.int32_t {
	if out != nil {
		putString(out.message[:], message)
	}
	return code
}

func putString(to []C.char, text string) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&to[0])), len(to))
	bytes[copy(bytes[:len(bytes)-1], text)] = 0
}

// newHandle never reuses a number, so a stale handle cannot reach a later object.
func newHandle(object any, out *C.fncc_handle) error {
	if out == nil {
		return errNull
	}
	*out = C.fncc_handle(lastHandle.Add(1))
	handles.Store(*out, object)
	openHandles.Add(1)
	return nil
}

func lookup[T any](handle C.fncc_handle) (T, error) {
	object, _ := handles.Load(handle)
	typed, ok := object.(T)
	if !ok {
		return typed, fmt.Errorf("handle %d is not open, or is of another kind", handle)
	}
	return typed, nil
}

func readMessage(data *C.uint8_t, size C.int64_t, message proto.Message) error {
	if size < 0 || (data == nil && size > 0) {
		return errNull
	}
	if err := proto.Unmarshal(unsafe.Slice((*byte)(data), size), message); err != nil {
		return fmt.Errorf("not a valid %s message: %w", message.ProtoReflect().Descriptor().Name(), err)
	}
	return nil
}

func writeMessage(message proto.Message, out *C.fncc_buffer) error {
	if out == nil {
		return errNull
	}
	data, err := proto.Marshal(message)
	if err == nil {
		putAddress(&out.data, C.CBytes(data))
		out.size = C.int64_t(len(data))
	}
	return err
}

// putAddress fills in a pointer of the caller's. It may hold garbage, which a
// plain pointer store would show to Go's collector.
func putAddress[T any](field **T, address unsafe.Pointer) {
	*(*uintptr)(unsafe.Pointer(field)) = uintptr(address)
}

// cArray is memory for C to read. It is not Go's, so C may keep its address between calls.
type cArray[T any] struct{ items []T }

// resize returns the first n items, whose old contents are lost if the array grows.
func (a *cArray[T]) resize(n int) []T {
	if n > len(a.items) {
		a.free()
		size := 2 * n
		a.items = unsafe.Slice((*T)(C.malloc(C.size_t(size)*C.size_t(unsafe.Sizeof(*new(T))))), size)
		clear(a.items)
	}
	return a.items[:n]
}

func (a *cArray[T]) pointer() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(a.items)) }

func (a *cArray[T]) free() {
	C.free(a.pointer())
	a.items = nil
}

//export fncc_abi_version
func fncc_abi_version() C.uint32_t { return C.FNCC_ABI_VERSION }

//export fncc_open_handles
func fncc_open_handles() C.int64_t { return C.int64_t(openHandles.Load()) }

//export fncc_release
func fncc_release(handle C.fncc_handle, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		object, open := handles.LoadAndDelete(handle)
		if !open {
			return fmt.Errorf("handle %d is not open", handle)
		}
		if n, ok := object.(*network); ok {
			n.free()
		}
		openHandles.Add(-1)
		return nil
	})
}

//export fncc_buffer_free
func fncc_buffer_free(buffer *C.fncc_buffer) {
	if buffer != nil {
		C.free(unsafe.Pointer(buffer.data))
		buffer.data, buffer.size = nil, 0
	}
}
