package fncc_test

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func ExampleTable() {
	codec, _ := telemetry.Standard().ForRate(100 * units.Gbps)
	port := &cc.Port{Codec: codec, Sent: 16_000, Queue: 12_800}
	table := fncc.NewTable(units.Microsecond, []*cc.Port{port})
	table.Tick(0, 5500*units.Nanosecond) // the latest refresh is the one at 5 µs

	var ack telemetry.Stack // an ACK that came in on that port
	ack.Push(5, 1, table.Stamp(5500*units.Nanosecond, port, nil))
	record := ack.Records[0]
	fmt.Println(units.Time(record.Timestamp())*codec.TimeUnit, units.Bytes(record.Sent())*codec.SentUnit, units.Bytes(record.Queue())*codec.QueueUnit)
	// Output: 5us 16kB 12.8kB
}

func ExampleReceiver() {
	var receiver fncc.Receiver
	first := receiver.Open(0)
	receiver.Open(0)
	fmt.Println(receiver.Flows())
	first.Close(0)
	fmt.Println(receiver.Flows())
	// Output:
	// 2
	// 1
}

func ExampleSender() {
	format := telemetry.Standard()
	codec, _ := format.ForRate(100 * units.Gbps)
	config, _ := fncc.NewConfig(nil)
	sender := fncc.NewSender(config, format, cc.Flow{LineRate: 100 * units.Gbps, BaseRTT: 20480 * units.Nanosecond, BDP: 256_000})

	// For one round trip the last hop is busy and has a BDP queued. It serves four flows.
	for i := range units.Bytes(2) {
		var stack telemetry.Stack
		now := units.Time(i) * 20480 * units.Nanosecond
		stack.Push(5, 1, codec.Encode(now, i*256_000, 256_000))
		fmt.Println(sender.OnAck(now, &cc.Ack{Acked: 1000, Next: 256_000, Flows: 4, Telemetry: &stack}).Window)
	}
	// Output:
	// 256kB
	// 27.44kB
}
