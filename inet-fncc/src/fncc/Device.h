#pragma once

#include "fncc.h"
#include "inet/common/packet/Packet.h"

namespace fncc {

class Controller;
class FabricMac;

// What a NIC and a switch have in common: each hands its arrivals and its timer
// to the Go library, and carries out the answer. An accelerated one only hands on
// the frames that come from nodes that are not.
class Device : public omnetpp::cSimpleModule
{
  public:
    ~Device() override;

    std::vector<FabricMac *> findMacs() const;
    void attach(Controller *controller, int node, uint32_t address, bool accelerated);
    FabricMac *getMac(int port) const { return macs[port]; }
    int getNode() const { return node; }
    bool isAccelerated() const { return accelerated; }
    Controller *getController() const { return controller; }

    // Takes a frame that has arrived on a port.
    void handleFrame(int port, inet::Packet *packet);

    // Brings its timer forward.
    void wakeBy(int64_t at);

  protected:
    Controller *controller = nullptr;
    int node = -1;
    std::vector<FabricMac *> macs;

    int numInitStages() const override;
    void initialize(int stage) override;
    void handleMessage(omnetpp::cMessage *message) override;

    // Returns the number of the flow that the event starts, if it starts one.
    uint32_t step(fncc_event &event);
    void carryOut(const fncc_actions &actions);

    // Writes a text beside this module and its node.
    void showStatus(const std::string &text) const;

    // Completes the event for an arriving frame, and keeps or deletes the packet.
    virtual void accept(inet::Packet *packet, fncc_event &event) = 0;
    // Gives back a packet that accept kept under a tag.
    virtual inet::Packet *reclaim(uint32_t) { return nullptr; }
    virtual void flowEnded(uint32_t, bool) {}
    virtual void logDecision(const fncc_frame &) {}

  private:
    omnetpp::cMessage timer{"wake"};
    int64_t wakeAt = FNCC_NEVER;
    bool accelerated = false;

    void checkNeedsNoPackets() const;
    void transmit(const fncc_transmission &transmission);
    void report(const fncc_notice &notice);
};

} // namespace fncc
