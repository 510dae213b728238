// Turns our chunks into bytes and back.

#include "fncc/Chunks_m.h"
#include "fncc/InetRelease.h"
#include "inet/common/packet/serializer/ChunkSerializerRegistry.h"
#include "inet/common/packet/serializer/FieldsChunkSerializer.h"

namespace fncc {

using namespace inet;

namespace {

constexpr uint16_t PFC_OPCODE = 0x0101;
constexpr int PFC_PADDING = 26, LOCAL_PADDING = 14, RETH_ADDRESS_AND_KEY = 12;

void write(MemoryOutputStream &out, const RoceBth &bth)
{
    out.writeByte(bth.getOpcode());
    out.writeByte(bth.getPadCount() << 4);
    out.writeUint16Be(0xFFFF); // the default partition key
    out.writeByte(bth.getBecn() << 6 | bth.getWords());
    out.writeUint24Be(bth.getDestinationQp());
    out.writeByte(bth.getAckRequest() << 7 | bth.getExtensions());
    out.writeUint24Be(bth.getPsn());
}

void read(MemoryInputStream &in, RoceBth &bth)
{
    bth.setOpcode(in.readByte());
    bth.setPadCount(in.readByte() >> 4 & 3);
    in.readUint16Be();
    uint8_t reserved = in.readByte();
    bth.setBecn(reserved >> 6 & 1);
    bth.setWords(reserved & 3);
    bth.setDestinationQp(in.readUint24Be());
    uint8_t flags = in.readByte();
    bth.setAckRequest(flags >> 7);
    bth.setExtensions(flags & 0x7F);
    bth.setPsn(in.readUint24Be());
}

void write(MemoryOutputStream &out, const RoceAeth &aeth)
{
    out.writeByte(aeth.getSyndrome());
    out.writeUint24Be(0);
}

void read(MemoryInputStream &in, RoceAeth &aeth)
{
    aeth.setSyndrome(in.readByte());
    in.readUint24Be();
}

void write(MemoryOutputStream &out, const RoceReth &reth)
{
    out.writeByteRepeatedly(0, RETH_ADDRESS_AND_KEY);
    out.writeUint32Be(reth.getDmaLength());
}

void read(MemoryInputStream &in, RoceReth &reth)
{
    in.readByteRepeatedly(0, RETH_ADDRESS_AND_KEY);
    reth.setDmaLength(in.readUint32Be());
}

void write(MemoryOutputStream &out, const RoceImmDt &immediate)
{
    out.writeUint32Be(immediate.getValue());
}

void read(MemoryInputStream &in, RoceImmDt &immediate)
{
    immediate.setValue(in.readUint32Be());
}

void write(MemoryOutputStream &out, const RoceCnp &cnp)
{
    out.writeUint32Be(cnp.getValue());
    out.writeUint32Be(cnp.getOrigin());
    out.writeUint64Be(0);
}

void read(MemoryInputStream &in, RoceCnp &cnp)
{
    cnp.setValue(in.readUint32Be());
    cnp.setOrigin(in.readUint32Be());
    in.readUint64Be();
}

void write(MemoryOutputStream &out, const FnccTimestamp &timestamp)
{
    out.writeUint64Be(timestamp.getSentAt());
}

void read(MemoryInputStream &in, FnccTimestamp &timestamp)
{
    timestamp.setSentAt(in.readUint64Be());
}

void write(MemoryOutputStream &out, const FnccTelemetry &telemetry)
{
    out.writeUint16Be(telemetry.getHopCount() << 12 | telemetry.getPath());
    out.writeUint16Be(telemetry.getFlows());
    for (int i = 0; i < release::bytesOf(telemetry) / 8; i++)
        out.writeUint64Be(telemetry.getRecords(i));
}

// The number of slots is in the BTH, so the reader must peek with the chunk's length.
void read(MemoryInputStream &in, FnccTelemetry &telemetry)
{
    uint16_t head = in.readUint16Be();
    telemetry.setHopCount(head >> 12);
    telemetry.setPath(head & 0xFFF);
    telemetry.setFlows(in.readUint16Be());
    for (size_t i = 0; i < telemetry.getRecordsArraySize() && in.getRemainingLength() >= B(8); i++)
        telemetry.setRecords(i, in.readUint64Be());
}

void write(MemoryOutputStream &out, const FnccHeader &header)
{
    out.writeByte(header.getLabel());
    for (int byte = release::bytesOf(header) - 2; byte >= 0; byte--)
        out.writeByte(uint64_t{header.getValue()} >> 8 * byte);
}

// Its size is in the BTH too.
void read(MemoryInputStream &in, FnccHeader &header)
{
    header.setLabel(in.readByte());
    for (int byte = 1; byte < 8 && in.getRemainingLength() >= B(1); byte++)
        header.setValue(header.getValue() << 8 | in.readByte());
}

void write(MemoryOutputStream &out, const FnccWords &header)
{
    for (int i = 0; i < release::bytesOf(header) / 8; i++)
        out.writeUint64Be(header.getWords(i));
}

void read(MemoryInputStream &in, FnccWords &header)
{
    for (size_t i = 0; i < header.getWordsArraySize() && in.getRemainingLength() >= B(8); i++)
        header.setWords(i, in.readUint64Be());
}

void write(MemoryOutputStream &out, const FnccLocalMessage &message)
{
    for (size_t i = 0; i < message.getWordsArraySize(); i++)
        out.writeUint64Be(message.getWords(i));
    out.writeByteRepeatedly(0, LOCAL_PADDING);
}

void read(MemoryInputStream &in, FnccLocalMessage &message)
{
    for (size_t i = 0; i < message.getWordsArraySize(); i++)
        message.setWords(i, in.readUint64Be());
    in.readByteRepeatedly(0, LOCAL_PADDING);
}

void write(MemoryOutputStream &out, const RoceIcrc &icrc)
{
    out.writeUint32Le(icrc.getIcrc());
}

void read(MemoryInputStream &in, RoceIcrc &icrc)
{
    icrc.setIcrc(in.readUint32Le());
}

void write(MemoryOutputStream &out, const PfcFrame &frame)
{
    out.writeUint16Be(PFC_OPCODE);
    out.writeUint16Be(frame.getEnabled());
    for (int priority = 0; priority < 8; priority++)
        out.writeUint16Be(frame.getQuanta(priority));
    out.writeByteRepeatedly(0, PFC_PADDING);
}

void read(MemoryInputStream &in, PfcFrame &frame)
{
    if (in.readUint16Be() != PFC_OPCODE)
        frame.markIncorrect();
    frame.setEnabled(in.readUint16Be());
    for (int priority = 0; priority < 8; priority++)
        frame.setQuanta(priority, in.readUint16Be());
    in.readByteRepeatedly(0, PFC_PADDING);
}

template <typename T> class Serializer : public FieldsChunkSerializer
{
  protected:
    void serialize(MemoryOutputStream &stream, const Ptr<const Chunk> &chunk) const override
    {
        write(stream, static_cast<const T &>(*chunk));
    }

    const Ptr<Chunk> deserialize(MemoryInputStream &stream) const override
    {
        auto chunk = makeShared<T>();
        read(stream, *chunk);
        return chunk;
    }
};

} // namespace

Register_Serializer(RoceBth, Serializer<RoceBth>);
Register_Serializer(RoceAeth, Serializer<RoceAeth>);
Register_Serializer(RoceReth, Serializer<RoceReth>);
Register_Serializer(RoceImmDt, Serializer<RoceImmDt>);
Register_Serializer(RoceCnp, Serializer<RoceCnp>);
Register_Serializer(FnccTimestamp, Serializer<FnccTimestamp>);
Register_Serializer(FnccTelemetry, Serializer<FnccTelemetry>);
Register_Serializer(FnccHeader, Serializer<FnccHeader>);
Register_Serializer(FnccWords, Serializer<FnccWords>);
Register_Serializer(FnccLocalMessage, Serializer<FnccLocalMessage>);
Register_Serializer(RoceIcrc, Serializer<RoceIcrc>);
Register_Serializer(PfcFrame, Serializer<PfcFrame>);

} // namespace fncc
