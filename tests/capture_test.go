package tests

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// capture returns the frames that pass a switch's port to a sender: data, ACKs, CNPs and pauses.
func capture(t *testing.T, program, scheme string) (path string) {
	path = filepath.Join(t.TempDir(), "port.pcap")
	experiment(t, program, ownIni(t, fmt.Sprintf("network = fncc.networks.Dumbbell\n*.numReceivers = 1\n**.scheme = %q\n**.dcqcn.pmax = 1\n"+
		"**.flows.list = \"0 2 300001B 0s; 1 2 300kB 0s\"\n**.pfcThreshold = 20kB\n*.switch[0].eth[1].captureFile = %q\n", scheme, path)))
	return path
}

func fields(t *testing.T, path, filter string, names ...string) []string {
	args := []string{"-r", path, "-X", "lua_script:" + root + "/inet-fncc/wireshark/fncc.lua", "-Y", filter, "-T", "fields",
		"-o", "ip.check_checksum:TRUE", "-o", "eth.fcs:always", "-o", "eth.check_fcs:TRUE"}
	for _, name := range names {
		args = append(args, "-e", name)
	}
	return strings.FieldsFunc(run(t, root, tool(t, "tshark"), args...), func(r rune) bool { return r == '\n' })
}

// rawFrames uses tshark to read either back end's file format.
func rawFrames(t *testing.T, path string) (frames []string) {
	data := run(t, root, tool(t, "tshark"), "-r", path, "-F", "pcap", "-w", "-")[24:]
	for data != "" {
		length := binary.LittleEndian.Uint32([]byte(data[8:12]))
		frames, data = append(frames, data[16:16+length]), data[16+length:]
	}
	return frames
}

// icrc is computed bit by bit, without the product's code or a CRC library.
func icrc(frame string) uint32 {
	packet := []byte("\xff\xff\xff\xff\xff\xff\xff\xff" + frame[14:len(frame)-8])
	for _, variant := range []int{1, 8, 10, 11, 20 + 6, 20 + 7, 28 + 4} { // TOS, TTL, IP and UDP checksums, the BTH's FECN byte
		packet[8+variant] = 0xFF
	}
	crc := ^uint32(0)
	for _, b := range packet {
		crc ^= uint32(b)
		for range 8 {
			crc = crc>>1 ^ 0xEDB88320*(crc&1)
		}
	}
	return ^crc
}

func TestCapturesShowASchemesOwnFields(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		for scheme, filters := range map[string][]string{
			"bfc":         {"fncc.local == 1 && frame.len == 64", "fncc.header.label == 0 && frame.len == 1518"},
			"expresspass": {"infiniband.bth.opcode == 0xC0 && frame.len == 64 && infiniband.bth.psn == 9", "infiniband.bth.opcode == 0xC1 && fncc.header.label == 2"},
			"homa":        {"infiniband.bth.opcode == 0xC0 && frame.len == 70 && fncc.header.value == 208", "fncc.header.value == 208 && frame.len == 1518"},
		} {
			path := capture(t, program, scheme)
			assert.Empty(t, fields(t, path, "_ws.malformed || _ws.expert.severity >= error || eth.fcs.status != 1", "frame.number"), scheme)
			for _, filter := range filters {
				assert.NotEmpty(t, fields(t, path, filter, "frame.number"), filter)
			}
			if program != sim {
				assert.ElementsMatch(t, rawFrames(t, capture(t, sim, scheme)), rawFrames(t, path), scheme)
			}
		}
	})
}

func TestTsharkDecodesCaptures(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		for _, scheme := range []string{"fncc", "hpcc", "dcqcn", "swift"} {
			path := capture(t, program, scheme)
			assert.Empty(t, fields(t, path, "_ws.malformed || _ws.expert.severity >= error || !(infiniband || macc.cbfc.enbv)", "frame.number"), scheme)
			assert.NotEmpty(t, fields(t, path, "macc.cbfc.pause_time.c3 == 65535 && eth.fcs.status == 1", "frame.number"), scheme)
			frames := rawFrames(t, path)
			for _, frame := range frames {
				if frame[12:14] == "\x08\x00" {
					require.Equal(t, icrc(frame), binary.LittleEndian.Uint32([]byte(frame[len(frame)-8:])))
				}
			}
			switch scheme {
			case "fncc":
				assert.Contains(t, fields(t, path, "fncc && infiniband.bth.opcode == 17", "fncc.hops", "fncc.flows", "fncc.record.gbps"), "3\t2\t100,100,100")
				assert.NotEmpty(t, fields(t, path, "fncc.record.queue_bytes > 20000", "frame.number"))
				assert.Empty(t, fields(t, path, "fncc && infiniband.bth.opcode != 17", "frame.number"))
			case "dcqcn":
				assert.Contains(t, fields(t, path, "infiniband.bth.opcode == 129", "frame.len"), "78")
			}
			if program != sim {
				assert.ElementsMatch(t, rawFrames(t, capture(t, sim, scheme)), frames, "%s: the hosts' serializers must agree byte for byte", scheme)
			}
		}
	})
}
