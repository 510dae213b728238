//go:build cgo

package cshim

/*
#define FNCC_TYPES_ONLY
#include "fncc.h"
*/
import "C"

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

//export fncc_network_connect
func fncc_network_connect(handle C.fncc_handle, node, dst, priority C.int32_t, connection *C.uint32_t, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		n, err := lookup[*network](handle)
		if err != nil {
			return err
		} else if connection == nil {
			return errNull
		}
		number, err := n.Connect(int(node), int(dst), int(priority))
		*connection = C.uint32_t(number)
		return err
	})
}

//export fncc_network_post
func fncc_network_post(handle C.fncc_handle, post *C.fncc_post, actions *C.fncc_actions, out *C.fncc_error) C.int32_t {
	return guard(out, func() error {
		n, err := lookup[*network](handle)
		if err != nil {
			return err
		} else if post == nil || actions == nil {
			return errNull
		}
		actions.transmission_count, actions.sample_count, actions.notice_count = 0, 0, 0
		now := units.Time(post.now)
		node, err := n.node(post.node, 0)
		switch {
		case err != nil:
			return err
		case n.finished:
			return errFinished
		case n.inside != nil && n.inside.nodes[post.node]:
			return fmt.Errorf("node %d is accelerated, and so has no applications", post.node)
		}
		if err = n.checkTime(now, node); err == nil {
			n.now = now
			err = n.Post(now, int(post.node), uint32(post.connection), verbs.Verb(post.verb), units.Bytes(post.bytes), uint32(post.id))
		}
		n.answer(post.node, actions)
		return err
	})
}
