// Package schemes registers the built-in congestion-control schemes.
package schemes

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/bfc"
	"github.com/fncc-sim/fncc/gokernels/cc/bolt"
	"github.com/fncc-sim/fncc/gokernels/cc/dcqcn"
	"github.com/fncc-sim/fncc/gokernels/cc/dctcp"
	"github.com/fncc-sim/fncc/gokernels/cc/expresspass"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncctuned"
	"github.com/fncc-sim/fncc/gokernels/cc/homa"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpccpint"
	"github.com/fncc-sim/fncc/gokernels/cc/none"
	"github.com/fncc-sim/fncc/gokernels/cc/nscc"
	"github.com/fncc-sim/fncc/gokernels/cc/powertcp"
	"github.com/fncc-sim/fncc/gokernels/cc/rocc"
	"github.com/fncc-sim/fncc/gokernels/cc/swift"
	"github.com/fncc-sim/fncc/gokernels/cc/timely"
)

// Builtin returns a new registry of the built-in schemes.
func Builtin() *cc.Registry {
	var registry cc.Registry
	err := registry.Register(
		fncc.Scheme(),
		hpcc.Scheme(),
		dcqcn.Scheme(),
		dcqcn.VendorScheme(),
		rocc.Scheme(),
		timely.Scheme(),
		dctcp.Scheme(),
		swift.Scheme(),
		powertcp.Scheme(),
		none.Scheme(),
		hpccpint.Scheme(),
		bfc.Scheme(),
		expresspass.Scheme(),
		homa.Scheme(),
		nscc.Scheme(),
		fncctuned.Scheme(),
		bolt.Scheme(),
	)
	if err != nil {
		panic(err) // the list is fixed
	}
	return &registry
}
