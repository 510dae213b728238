#pragma once

#include "inet/common/packet/Packet.h"

namespace fncc {

class Device;

// The end of a link. Queues and timing are in Go, so a frame costs it one event: its arrival.
class FabricMac : public omnetpp::cSimpleModule
{
  public:
    void attach(Device *device);

    // rank orders arrivals of the same instant at the far end.
    void transmit(inet::Packet *packet, omnetpp::simtime_t duration, int rank);

  protected:
    void initialize() override;
    void handleMessage(omnetpp::cMessage *message) override;
    void refreshDisplay() const override;

  private:
    Device *device = nullptr;
    omnetpp::cGate *out = nullptr;
    int port = -1;
    bool peerIsStock = false; // it expects INET's physical-layer signals
    mutable int64_t queueLength = 0;

    void announce(omnetpp::simsignal_t signal, const inet::Packet *packet);
    void transmitToStock(inet::Packet *packet);
    static inet::Packet *unwrapFromStock(omnetpp::cMessage *message);
};

} // namespace fncc
