package job

import (
	"errors"
	"fmt"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// The types of node.
const (
	invalidNode = iota
	metadataNode
	loadNode
	storeNode
	computeNode
	sendNode
	receiveNode
	collectiveNode
)

// node is what we use of one node of a Chakra trace.
type node struct {
	id, kind, micros  uint64
	after, control    []uint64 // its data and control dependencies
	skippedDimensions int64    // a bit for each
	inputs, group     string
	numbers           map[string]float64 // attributes of any integer type
}

var errDamaged = errors.New("it is no whole protobuf message")

// eachField hands over a message's fields: a number for a varint or a fixed one, else the bytes.
func eachField(message []byte, visit func(field protowire.Number, value uint64, content []byte) error) error {
	for len(message) > 0 {
		field, kind, head := protowire.ConsumeTag(message)
		if head < 0 {
			return errDamaged
		}
		var value uint64
		var content []byte
		size := -1
		switch message = message[head:]; kind {
		case protowire.VarintType:
			value, size = protowire.ConsumeVarint(message)
		case protowire.Fixed64Type:
			value, size = protowire.ConsumeFixed64(message)
		case protowire.Fixed32Type:
			var short uint32
			short, size = protowire.ConsumeFixed32(message)
			value = uint64(short)
		case protowire.BytesType:
			if content, size = protowire.ConsumeBytes(message); content == nil {
				content = []byte{}
			}
		}
		if size < 0 {
			return errDamaged
		} else if err := visit(field, value, content); err != nil {
			return err
		}
		message = message[size:]
	}
	return nil
}

// parse reuses the node's memory.
func (n *node) parse(message []byte) error {
	clear(n.numbers)
	*n = node{after: n.after[:0], control: n.control[:0], numbers: n.numbers}
	return eachField(message, func(field protowire.Number, value uint64, content []byte) error {
		switch field {
		case 1:
			n.id = value
		case 3:
			n.kind = value
		case 4:
			return appendNumbers(&n.control, value, content)
		case 5:
			return appendNumbers(&n.after, value, content)
		case 7:
			n.micros = value
		case 8:
			return eachField(content, func(field protowire.Number, _ uint64, text []byte) error {
				if field == 1 && n.kind == metadataNode {
					n.inputs = string(text)
				}
				return nil
			})
		case 10:
			return n.addAttribute(content)
		}
		return nil
	})
}

// appendNumbers reads a repeated field in either of its forms.
func appendNumbers(list *[]uint64, single uint64, packed []byte) error {
	if packed == nil {
		*list = append(*list, single)
	}
	for len(packed) > 0 {
		id, size := protowire.ConsumeVarint(packed)
		if size < 0 {
			return errDamaged
		}
		*list, packed = append(*list, id), packed[size:]
	}
	return nil
}

func (n *node) addAttribute(message []byte) error {
	var name, text []byte
	var number float64
	var flags []uint64
	err := eachField(message, func(field protowire.Number, value uint64, content []byte) error {
		switch field {
		case 1:
			name = content
		case 3:
			number = math.Float64frombits(value)
		case 5:
			number = float64(math.Float32frombits(uint32(value)))
		case 7, 9, 25:
			number = float64(int64(value))
		case 11, 13, 19, 21, 27:
			number = float64(value)
		case 15, 17:
			number = float64(protowire.DecodeZigZag(value))
		case 23:
			number = float64(int32(value))
		case 28:
			return eachField(content, func(_ protowire.Number, single uint64, packed []byte) error {
				return appendNumbers(&flags, single, packed)
			})
		case 29:
			text = content
		}
		return nil
	})
	switch key := string(name); key {
	case "pg_name":
		if n.group = string(text); text == nil {
			n.group = fmt.Sprint(number)
		}
	case "involved_dim":
		for dimension, involved := range flags[:min(len(flags), mostDimensions)] {
			n.skippedDimensions |= int64(when(involved == 0, 1)) << dimension
		}
	case "comm_priority", "is_cpu_op", "num_ops", "tensor_size", "comm_type", "comm_size", "comm_src", "comm_dst", "comm_tag":
		if n.numbers[key] = number; math.IsNaN(number) {
			return fmt.Errorf("%s is not a number", key)
		}
	}
	return err
}

// isTrace reports whether a file starts with a message that could be a trace's header.
func isTrace(data []byte) bool {
	header, size := protowire.ConsumeBytes(data)
	return size > 0 && eachField(header, func(field protowire.Number, _ uint64, content []byte) error {
		if field > 2 || content == nil {
			return errDamaged
		}
		return nil
	}) == nil
}
