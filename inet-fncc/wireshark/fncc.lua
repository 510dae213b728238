-- Shows the fields that FNCC and its baselines add to RoCEv2 frames.
--
--   wireshark -X lua_script:fncc.lua capture.pcap
--   tshark -X lua_script:fncc.lua -r capture.pcap -T fields -e fncc.flows -e fncc.record.queue_bytes

local fncc = Proto("fncc", "FNCC telemetry")

local ROCE_PORT, UDP_SIZE, BTH_SIZE = 4791, 8, 12
local OPCODE_ACK, OPCODE_CNP = 0x11, 0x81
local ETHERTYPE_LOCAL, LOCAL_SIZE = 0x88B5, 32
local HEADER_SIZES = { [0] = 0, 2, 4, 8 }
local GBPS = { [0] = 1, 2.5, 5, 10, 20, 25, 40, 50, 56, 80, 100, 200, 400, 800, 1600 }

local fields = {
    timestamp = ProtoField.uint64("fncc.timestamp", "Send time (ps)"),
    hops = ProtoField.uint16("fncc.hops", "Hop count", base.DEC, nil, 0xF000),
    path = ProtoField.uint16("fncc.path", "Path hash", base.HEX, nil, 0x0FFF),
    flows = ProtoField.uint16("fncc.flows", "N, the receiver's flows"),
    record = ProtoField.uint64("fncc.record", "Record", base.HEX),
    rate = ProtoField.double("fncc.record.gbps", "Link rate (Gb/s)"),
    time = ProtoField.double("fncc.record.time_ns", "Timestamp (ns, wraps)"),
    sent = ProtoField.uint32("fncc.record.sent_bytes", "Bytes sent (wraps)"),
    queue = ProtoField.uint32("fncc.record.queue_bytes", "Queue (B)"),
    value = ProtoField.uint32("fncc.cnp.value", "Notification"),
    origin = ProtoField.uint32("fncc.cnp.origin", "Origin"),
    label = ProtoField.uint8("fncc.header.label", "Scheme's label"),
    header = ProtoField.uint64("fncc.header.value", "Scheme's value"),
    word = ProtoField.uint64("fncc.word", "Word of a balancer or a recovery", base.HEX),
    message = ProtoField.uint64("fncc.local", "Word of a message to the neighbour", base.HEX),
}
fncc.fields = fields

-- By opcode, the bytes of the RETH, the immediate data and the AETH.
local TRANSPORT_HEADERS = { [6] = 16, [9] = 4, [10] = 16, [11] = 20, [12] = 16, [13] = 4, [15] = 4, [16] = 4, [OPCODE_ACK] = 4 }

local udp_port = Field.new("udp.dstport")

---@param gbps number
---@return number nanoseconds, number sent_bytes, number queue_bytes the units of a record
local function units(gbps)
    if gbps <= 100 then return 1, 16, 128 end
    local multiple = gbps / 100
    return math.max(0.25, 1 / multiple), math.max(32, 8 * multiple), 128 * multiple
end

---@param tree TreeItem
---@param bytes TvbRange
local function add_record(tree, bytes)
    local item, gbps = tree:add(fields.record, bytes), GBPS[bytes:bitfield(0, 4)]
    if not gbps then return end
    local time_unit, sent_unit, queue_unit = units(gbps)
    item:add(fields.rate, bytes(0, 1), gbps)
    item:add(fields.time, bytes(0, 4), bytes(0, 4):bitfield(4, 24) * time_unit)
    item:add(fields.sent, bytes(3, 3), bytes(3, 3):bitfield(4, 20) * sent_unit)
    item:add(fields.queue, bytes(6, 2), bytes(6, 2):uint() * queue_unit)
end

-- A postdissector, since Wireshark's InfiniBand dissector hands on nothing that follows an AETH.
function fncc.dissector(frame, _, tree)
    if frame:len() >= 14 + LOCAL_SIZE and frame(12, 2):uint() == ETHERTYPE_LOCAL then
        local item = tree:add(fncc, frame(14, LOCAL_SIZE))
        for at = 14, 14 + LOCAL_SIZE - 8, 8 do item:add(fields.message, frame(at, 8)) end
        return
    end
    local port = udp_port()
    if not port or port.value ~= ROCE_PORT then return end
    local bth = port.offset - 2 + UDP_SIZE
    if frame:len() < bth + BTH_SIZE + 6 then return end
    local opcode, flags, at = frame(bth, 1):uint(), frame(bth + 8, 1), bth + BTH_SIZE
    if opcode == OPCODE_CNP then
        if frame:len() < at + 8 then return end
        local item = tree:add(fncc, frame(at, 8))
        item:add(fields.value, frame(at, 4))
        item:add(fields.origin, frame(at + 4, 4))
        return
    end
    at = at + (TRANSPORT_HEADERS[opcode] or 0)
    local has_timestamp, slots = flags:bitfield(3, 1) == 1, flags:bitfield(4, 4)
    local header = HEADER_SIZES[flags:bitfield(1, 2)]
    local length = (has_timestamp and 8 or 0) + (slots > 0 and 4 + 8 * slots or 0) + header
    local words = frame(bth + 4, 1):bitfield(6, 2)
    if length + words == 0 or frame:len() < at + length + 8 * words then return end
    local item = tree:add(fncc, frame(at, length + 8 * words))
    for word = 0, words - 1 do item:add(fields.word, frame(at + length + 8 * word, 8)) end
    if header > 0 then
        item:add(fields.label, frame(at + length - header, 1))
        item:add(fields.header, frame(at + length - header + 1, header - 1))
    end
    if has_timestamp then
        item:add(fields.timestamp, frame(at, 8))
        at = at + 8
    end
    if slots > 0 then
        item:add(fields.hops, frame(at, 2))
        item:add(fields.path, frame(at, 2))
        item:add(fields.flows, frame(at + 2, 2))
        for hop = 0, math.min(slots, frame(at, 1):bitfield(0, 4)) - 1 do
            add_record(item, frame(at + 4 + 8 * hop, 8))
        end
    end
end

register_postdissector(fncc)
