#pragma once

#include <deque>

#include "inet/common/packet/Packet.h"

namespace fncc {

class Device;

// The end of a link. Queues and timing are in Go, so a frame costs it one event: its arrival.
class FabricMac : public omnetpp::cSimpleModule
{
  public:
    ~FabricMac() override;

    void attach(Device *device);

    // rank orders arrivals of the same instant at the far end.
    void transmit(inet::Packet *packet, omnetpp::simtime_t duration, int rank);

    // Makes a frame arrive without passing the channel. Times must rise.
    void expect(inet::Packet *packet, omnetpp::simtime_t arrival, int rank);

    // The payload of the expected frames that are not among the future events yet.
    int64_t payloadExpected() const;

  protected:
    void initialize() override;
    void handleMessage(omnetpp::cMessage *message) override;
    void refreshDisplay() const override;

  private:
    struct Arrival {
        inet::Packet *packet;
        omnetpp::simtime_t at;
    };

    Device *device = nullptr;
    FabricMac *peer = nullptr; // null for a stock interface, which expects INET's physical-layer signals
    omnetpp::cGate *out = nullptr;
    omnetpp::cChannel *channel = nullptr;
    omnetpp::simtime_t delay;
    int port = -1;
    bool hopsAreWatched = false;
    // A link delivers in order, so only its first frame need be a future event. That keeps OMNeT++'s heap small.
    bool arrivalIsScheduled = false;
    std::deque<Arrival> laterArrivals;
    mutable bool shownPaused = false;
    mutable std::string usualLook; // of its channel
    mutable int64_t queueLength = 0;

    bool isWatched();
    void announce(omnetpp::simsignal_t signal, const inet::Packet *packet);
    void transmitToStock(inet::Packet *packet);
    static inet::Packet *unwrapFromStock(omnetpp::cMessage *message);
};

} // namespace fncc
